"""The demo: its graphs, jobs and questions."""
