"""The papers that the method pages cite."""

from relianet_ui.widgets import messages

SILVESTRI = (
    "T. Silvestri, “Complex System Reliability: A Graph Theory Approach”, The Mathematica Journal, "
    "2014."
)
ROCCO_AND_MORENO = (
    "C. M. Rocco S. and J. A. Moreno, “Reliability Evaluation Using Monte Carlo Simulation and "
    "Support Vector Machine”, International Conference on Computational Science, 2002."
)
YUAN_KUMAR_AND_MISRA = (
    "F. Yuan, U. Kumar and K. B. Misra, “Complex System Reliability Evaluation using Support "
    "Vector Machine for Incomplete Data-set”, International Journal of Performability "
    "Engineering, 2011."
)
DOHMEN_LANGE_GEISLER_AND_VILLMANN = (
    "K. Dohmen, M. Lange-Geisler and T. Villmann, “Learning of Probability Estimates for System "
    "and Network Reliability Analysis by means of Matrix Learning Vector Quantization”, ESANN, "
    "2025."
)
LING_LEI_AND_KUO = (
    "C. Ling, J. Lei and W. Kuo, “Support Vector Machine-Assisted Importance Sampling for Optimal "
    "Reliability Design”, Applied Sciences 12, 12750, 2022."
)
NEUMAYER_ZUSSMAN_COHEN_AND_MODIANO = (
    "S. Neumayer, G. Zussman, R. Cohen and E. Modiano, “Assessing the Vulnerability of the Fiber "
    "Infrastructure to Disasters”, IEEE/ACM Transactions on Networking 19, 2011."
)


def show_references(*papers: str) -> None:
    messages.caption("\n".join(["References", *papers]))
