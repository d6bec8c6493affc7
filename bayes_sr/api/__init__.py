"""The public verbs: thin functions over the other packages."""
