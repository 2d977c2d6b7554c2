"""Maps and the other sheets of an atlas."""
