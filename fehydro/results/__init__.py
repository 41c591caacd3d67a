"""The response and what is made from it: sea states, files and plots."""
