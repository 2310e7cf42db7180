"""Finding the episodes of rhythms other than sinus."""
