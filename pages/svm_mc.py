"""The current model's reliability, from a support vector machine that stands in for it."""

from relianet.model.systems import require_complete
from relianet_ui import model_panels
from relianet_ui.svm_mc import show_svm_mc

model_panels.show_heading(
    "SVM-MC",
    "Use this page when judging one state is costly: a support vector machine learns the system "
    "from a few states, and is sampled in its place.",
)
model_panels.stop_unless(require_complete)
show_svm_mc()
