"""The plug-in's side of the pipe to the engine: messages, pixels as bytes, and the child process."""
