"""The figures' colours, from Okabe and Ito's palette, which is safe for colour blindness.

Series differ in shape too.
"""

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREY = "#8C8C8C"
#: For a figure with several series, in order.
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
