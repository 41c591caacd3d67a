"""What a user describes: sections, attachments, circuits and terms, and the list of weak forms that they make."""
