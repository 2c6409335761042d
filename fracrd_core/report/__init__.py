"""Results for people: figures, the HTML page, the spreadsheet, movies and printed tables."""
