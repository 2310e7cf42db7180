"""The window. Widgets show state and send commands; the Workspace holds the state."""
