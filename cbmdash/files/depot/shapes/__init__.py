"""From the files as they came to tables of one role and one kind of part, with a row for each reading."""
