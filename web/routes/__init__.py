"""One module for each kind of thing that a person does: read the form, call a task, answer."""
