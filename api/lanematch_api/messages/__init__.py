"""HTTP messages: bodies and queries that come in, and answers and errors that go out."""
