from ._ground_file import terrain_heights as terrain_heights
from ._qois import outlines as outlines
