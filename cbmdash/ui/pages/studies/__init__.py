"""The Studies tab: the frame that runs a study, and a view for each."""
