"""What the plots of the window share."""
