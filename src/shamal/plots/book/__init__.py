"""The pages of the printed atlas."""
