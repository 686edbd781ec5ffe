"""The config of a study, the jobs that it asks for, and the tables that those jobs exchange."""
