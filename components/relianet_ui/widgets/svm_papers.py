"""The papers that the pages of the SVM methods cite."""

ROCCO_AND_MORENO = (
    "C. M. Rocco S. and J. A. Moreno, “Reliability Evaluation Using Monte Carlo Simulation and "
    "Support Vector Machine”, International Conference on Computational Science, 2002."
)
YUAN_KUMAR_AND_MISRA = (
    "F. Yuan, U. Kumar and K. B. Misra, “Complex System Reliability Evaluation using Support "
    "Vector Machine for Incomplete Data-set”, International Journal of Performability "
    "Engineering, 2011."
)
