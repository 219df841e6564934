"""Tables in any layout: from cells to named channels."""
