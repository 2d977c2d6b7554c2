"""From wind to decisions: yield, cost, matching, wakes and suitability."""
