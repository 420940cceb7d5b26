"""One runner for each peer: a script that prints its times as JSON, or a module that runs trials in a worker."""
