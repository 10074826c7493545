"""The one step that turns a study into plain objects. Nothing below it sees a `Study`."""
