"""The Fleet tab's second view: a schedule that the workshop can carry out."""
