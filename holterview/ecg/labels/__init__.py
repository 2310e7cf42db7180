"""What kind of beat each complex is, and how sure that is."""
