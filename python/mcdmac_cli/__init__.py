"""The gr-mcdmac command. Private: import gnuradio.mcdmac instead."""
