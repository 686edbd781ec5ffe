"""The Mott state that users get, and what can be measured in it."""
