"""The code of each diagnostic. `lcr_desktop.messages` has the text, which names its values."""

from enum import auto

from solver.diagnostics import Alert, Code


class ResultAlert(Alert):
    TYPED_TARGET_LOOSE = auto()
    IRM_CANNOT_FOLLOW = auto()
    IRM_UNSTEADY = auto()
    IRM_SCALED = auto()
    IRM_HELD_DESPITE_CAPACITY = auto()
    BUILT_EARLY = auto()
    NO_FACTORS = auto()
    FACTORS_UNSTEADY = auto()


class ResultNote(Code):
    FLOORS_PREVIEW = auto()
    TARGET_CAPPED = auto()
    TARGET_AT_CRITERION = auto()
    TARGET_MOVED = auto()
    PRELIMINARY_BLANK = auto()
    PRELIMINARY_OFF_FLOORS = auto()
    IRM_FOLLOWS = auto()
    IRM_FOLLOWS_PARTLY = auto()
    IRM_HELD = auto()
    PRICE_EXTRAPOLATED = auto()
    LCR_AT_CURVE_START = auto()
    ROUNDING_FAILED = auto()
    NO_LOSS_OF_LOAD = auto()
    TOO_FEW_YEARS = auto()


class Infeasible(Code):
    FLOORS_TOO_HIGH = auto()
    TARGET_OUT_OF_REACH = auto()


class Task(Code):
    """What `solver.progress.report` says is being done."""

    SIZING = auto()
    SCREENING = auto()
    SAMPLING = auto()
    COMPILING = auto()
    ACCREDITING = auto()
    SIMULATING = auto()
    ANCHORING = auto()
    RESAMPLING = auto()
    FOLLOWING_IRM = auto()
    TRACING_CURVES = auto()
    ALIGNING = auto()
    CHOOSING_RUN = auto()
    RANGING = auto()
    FITTING = auto()
    VALUING_LIMITS = auto()
    SWEEPING = auto()
    COMPARING = auto()
    TESTING_CHANGE = auto()
    TRACING_BOUNDARY = auto()
    PILOT = auto()
    OPTIMISING = auto()
    SENSITIVITY = auto()
    FINDING_SHORTFALLS = auto()
    FINDING_CAUSES = auto()


class Action(Code):
    """A step of the optimiser, or of the rounding."""

    NO_LOCALITIES = auto()
    SEARCHED_GRID = auto()
    REFINED_OPTIMUM = auto()
    TOOK_GRID_POINT = auto()
    FLOORS_SUFFICE = auto()
    DROPPED_FLOORS = auto()
    ROUNDED = auto()
    RAISED = auto()
    CUT = auto()
    KEPT_RUN = auto()


class StudyError(Code):
    TOO_MANY_LOCALITIES = auto()
    UNKNOWN_NAME = auto()
    NEGATIVE_LOAD = auto()
    SWEEP_BELOW_ZERO = auto()
    NEEDS_TWO_LOCALITIES = auto()
    PEAK_BELOW_INNER = auto()
    NO_LOAD_TO_SCALE = auto()
    TRIGGERING_RESOURCE_ABSENT = auto()
    UNKNOWN_ZONES = auto()
    NO_OWN_ZONE = auto()
    NO_CAPACITY_RICH_ZONE = auto()
    EXTERNAL_CRITERION_UNMET = auto()
    STATES_DISCONNECTED = auto()
    SHIFT_OUTSIDE_NYCA = auto()
    TWO_ASSISTANCE_STEPS = auto()
    UNKNOWN_STORAGE_STEP = auto()
    EXTERNAL_STORAGE = auto()
    CANNOT_ALIGN = auto()
    BAD_IRM_RANGE = auto()
    BAD_REFERENCE_RUN = auto()
    NEEDS_STUDY = auto()
    UNKNOWN_CASE = auto()


class EditText(Code):
    STATUS = auto()
    VALUE = auto()


class EditError(Code):
    NEEDLESS_NAME = auto()
    NEEDLESS_CASE = auto()
    NEEDS_POINT = auto()
    NEEDLESS_POINT = auto()
    NOT_A_STATUS = auto()
    NEEDS_NAME = auto()
    NOT_A_NUMBER = auto()
    OUT_OF_RANGE = auto()
    FRACTION = auto()
    UNKNOWN_NAME = auto()
    CURVE_UNSORTED = auto()
    STATION_NAMED = auto()
    NO_CASES = auto()
    UNKNOWN_POINT = auto()
    TRIGGERING_RESOURCE = auto()
    MULTI_STATE = auto()


class ProjectFault(Code):
    NEGATIVE = auto()
    INCOMPLETE = auto()
    EXTERNAL = auto()
    OUT_ALREADY = auto()
    UNKNOWN_KIND = auto()
    NEEDLESS_FIELD = auto()
    NEEDS_ORIGIN = auto()
    NOT_WHOLE = auto()
    SAME_ENDS = auto()
    NO_BULK_LIMIT = auto()
    NAME_TAKEN = auto()
    WRONG_ZONE = auto()
    NO_PROFILE = auto()
    RETIRED_TWICE = auto()
    TOO_LARGE = auto()


class MarketError(Code):
    ROWS_DIFFER = auto()
    UCAP_TOO_HIGH = auto()
    WRONG_SUPPLIER = auto()
    EMPTY_DISTRICT = auto()
    NO_CONTRACT = auto()
    ROW_MISSING = auto()
    CUSTOMER_TWICE = auto()
    ADJUSTED_TOO_HIGH = auto()
    FACTOR_ABOVE_ONE = auto()
    EXCHANGE_TWICE = auto()
    NOT_IN_SUMMER = auto()
    AMBIGUOUS_RESOURCE = auto()
    NO_LOCALITY = auto()
    OVER_ELECTED = auto()
    MONTHS_REVERSED = auto()
    OUTSIDE_YEAR = auto()
    UNKNOWN_CUSTOMER = auto()
    DISTRICT_EMPTIED = auto()
    CUSTOMER_GONE = auto()
    SAME_LSE = auto()
    NEEDLESS_REBATE = auto()
    NO_UCAP = auto()
    NO_REQUIREMENT = auto()
    LOAD_CANNOT_MOVE = auto()


class IrmAlert(Alert):
    NO_BASE_IRM = auto()
    NO_BASE_LCRS = auto()
    ADOPTED_WITHIN_ERROR = auto()
    WEAK_PRELIMINARY_LCRS = auto()
    TOO_FEW_POINTS = auto()
    NO_FIT = auto()
    CRITERION_MISSED = auto()
    ROUNDED_FAR = auto()


class IrmNote(Code):
    ALIGNMENT_LEFT_OUT = auto()
    TYPED_TARGET_REPLACED = auto()
    LOCALITY_EMPTIED = auto()
    OUTSIDE_FIT = auto()
    UNREACHABLE = auto()


class FitAlert(Alert):
    FIT_MISSED = auto()
    CHECK_MISSED = auto()
    IMPLAUSIBLE = auto()


class FitNote(Code):
    RUN_KEPT = auto()
    FITTED = auto()


class CycleError(Code):
    UNKNOWN_CURVES = auto()
    CHANGES_MISSING = auto()
    UNKNOWN_NEXT_YEAR = auto()
    NEGATIVE_PRICE = auto()
    LOCALITIES_DIFFER = auto()
    NOT_A_CAPABILITY = auto()
    SYSTEMS_INCOMPARABLE = auto()


class CycleNote(Code):
    YEAR_SKIPPED = auto()
    TARGET_LEFT_BEHIND = auto()
    ALIGNMENT_LEFT_BEHIND = auto()
    NO_IRM = auto()
    STEP_WITHOUT_LCRS = auto()
    STEP_WITHOUT_IRM = auto()


class ChangeText(Code):
    """The description of one difference between two systems."""

    ZONES = auto()
    UNIT = auto()
    INTERFACE = auto()
    ROWS = auto()
    FIELD = auto()
    PEAKS = auto()
    REORDERED = auto()
