"""From a user's file to a clean table. `volrep.data` exports what is public."""
