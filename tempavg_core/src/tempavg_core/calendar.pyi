# isort: skip_file
from ._data.calendar import Cadence as Cadence
from ._data.calendar import Years as Years
from ._data.calendar import calendar_slots as calendar_slots
from ._data.calendar import number_steps as number_steps
from ._data.calendar import step_ends as step_ends
from ._data.calendar import years_of as years_of

# Released names that have moved, as in __init__.pyi.
from tempavg_tables.calendar import bounds_of as bounds_of
from tempavg_tables.calendar import decimal_years as decimal_years
from tempavg_tables.calendar import labels_holding as labels_holding
from tempavg_tables.calendar import month_lengths as month_lengths
from tempavg_tables.calendar import months_in as months_in
from tempavg_tables.calendar import parse_period as parse_period
from tempavg_tables.calendar import parse_years as parse_years
from tempavg_tables.calendar import period_of as period_of
