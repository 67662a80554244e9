"""The one reader of tables: CSV and workbooks as people save them, with their numbers and dates."""
