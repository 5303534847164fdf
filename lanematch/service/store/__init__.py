"""The SQL record of networks, jobs, results and keys, shared by the API and the workers."""
