"""The colours of maps and plots."""

# From Okabe and Ito's palette for colour-blind readers. Shapes say the same again.
BLUE, ORANGE, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#8A94A0"
GREEN, SKY_BLUE = "#009E73", "#56B4E9"

# Ramps whose lightness runs one way, so that they can be read without telling hues apart.
RISK_RAMP = ("#FFF7BC", "#FDD04E", "#F7912B", "#DD4A2F", "#A11A4B", "#4F0A3F")
LOSS_RAMP = ("#B9C4CF", "#8DB9DD", "#5AA2D6", "#2B7FC0", "#0B559F", "#08306B")
LOSS_RAMP_ON_DARK = ("#4A5868", "#3F6E99", "#3D8CC8", "#62AEE6", "#9CD0F5", "#E0F2FF")
# For components where nothing else on a map has colour. What matters little stays grey.
WEAKNESS_RAMP = ("#B9C4CF", "#F2C14E", "#F7912B", "#DD4A2F", "#A11A4B", "#4F0A3F")
WEAKNESS_RAMP_ON_DARK = ("#4A5868", "#8C4A78", "#C8404E", "#F07A2B", "#FDB93E", "#FFF3A8")
# For a heat map under a network, whose links are then drawn in a stronger grey.
HEAT_RAMP = ("#DCEAF7", "#B0D2EE", "#74B0E0", "#3A86CB", "#1557A8", "#3B1F8F")
HEAT_RAMP_ON_DARK = ("#1A2C44", "#1F4570", "#2466A6", "#2F8FD6", "#62C0F2", "#C4EEFF")
ON_HEAT, ON_HEAT_ON_DARK = "#56626F", "#A9B5C1"
PLAIN, PLAIN_ON_DARK = "#A9B5C1", "#667585"
