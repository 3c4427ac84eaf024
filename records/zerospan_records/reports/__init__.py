"""Reports: each is built once as a Document, and written as a PDF or a workbook."""
