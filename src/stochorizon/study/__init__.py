"""The validated study, and the one step that turns it into plain objects."""
