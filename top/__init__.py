"""LDPC decoder cores with dynamic schedules. See `cirbp.golden`, `cirbp.rtl` and `cirbp.sim`."""
