"""The ways in which records come in: files, uploads, typed readings and samples."""
