"""The public functions, each in the module of its command: a study in, a result out."""
