"""File access on a file system or on S3: locations, compression, locks, and files of arrays."""
