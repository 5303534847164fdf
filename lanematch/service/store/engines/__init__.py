"""Opens connections and transactions, and handles what differs between SQLite and PostgreSQL."""
