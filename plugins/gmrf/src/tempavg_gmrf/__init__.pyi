from . import reconstruct as reconstruct
from ._choices import Choices as Choices
from ._forecast import factor_bytes as factor_bytes
from ._likelihood import restricted_fit as restricted_fit
from ._matern import Matern as Matern
from ._method import Gmrf as Gmrf
from ._model import LearntModel as LearntModel
