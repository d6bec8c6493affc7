"""The app: a door in the browser to the public functions. docs/app.md describes it."""
