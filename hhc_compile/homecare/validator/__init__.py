"""The independent validator, which uses neither spec nor compiler."""
