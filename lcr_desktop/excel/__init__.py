"""The mechanics of spreadsheets: files, cells, declared tables and saving. Nothing about LCRs."""
