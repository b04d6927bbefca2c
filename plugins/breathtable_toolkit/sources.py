"""The publications that several packages cite."""

NOLTE = (
    "Nolte S (2022). Data processing strategies to determine maximum oxygen uptake: a systematic scoping "
    "review and experimental comparison. Bachelor thesis, German Sport University Cologne."
)
ROBERGS = (
    "Robergs RA, Burnett AF (2003). Methods used to process data from indirect calorimetry and their "
    "application to VO2max. JEPonline 6(2):44-57."
)


GARCIA_TABAR = (
    "Garcia-Tabar I et al. (2015). Gas analyzer's drift leads to systematic error in maximal oxygen uptake and "
    "maximal respiratory exchange ratio determination. Frontiers in Physiology 6:308."
)

WEIR = "Weir JP et al. (2004). VO2 plateau detection in cycle ergometry. JEPonline 7(2):55-62."
