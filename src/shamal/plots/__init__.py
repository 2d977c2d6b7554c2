"""Pictures. Each function draws on the axes that it is given, or on a new figure."""
