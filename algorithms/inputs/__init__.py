"""From layers and files to the core's arrays. The modules here assemble what the folders read."""
