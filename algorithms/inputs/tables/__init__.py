"""Table files as people bring them: delimited text, spreadsheets and zips."""
