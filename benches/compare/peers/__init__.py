"""One runner for each peer: it embeds a file in a process of its own and prints its times as JSON."""
