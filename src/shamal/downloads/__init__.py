"""Downloads of public data. Each service is a module whose `plan` lists the files to fetch."""
