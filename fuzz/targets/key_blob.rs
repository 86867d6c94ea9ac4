#![no_main]

ferrohal_fuzz::entry_points!(key_blob);
