"""The pages served live, with logins and the forms through which people act."""
