"""Reading and writing: files, archives, folders, and making a stored table again."""
