"""The functions that workers run, and the plain values that they return.

The server imports these modules only to name the functions, so each imports the heavy libraries
when it is called.
"""
