"""What steers `exact`. No value here can make a bound wrong.

They were set by hand, on the broad mix of benchmarks/draws.py and on the random families at 1,000 and 10,000 jobs.
An *effort* is in estimated nanoseconds, and a *time* is a part of what is left on the clock.
"""

from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction

from setupsched.algorithms.exact.beliefs.patterns import PatternParameters
from setupsched.algorithms.exact.beliefs.propagation import PropagationParameters
from setupsched.algorithms.exact.beliefs.splits import SplitParameters
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPriceParameters
from setupsched.algorithms.hosts.decomposition import DecompositionParameters
from setupsched.bounds.configuration.pricing import Round


class Part(Enum):
    """What benchmarks/ablation.py can switch off."""

    COVER_BOUND = "cover bound"
    HOST_SETS = "host sets"
    CLASS_BOUND = "class bound"
    BATCH_BOUND = "batch bound"
    PROPAGATION = "belief propagation"
    ANNEALING = "annealing's turns"
    PRICE_TREE = "branch and price"
    ENUMERATION = "enumeration"
    DIVING = "diving"
    JOINT_BOUND = "joint bound"
    JOB_PRICES = "job prices"
    MIP = "MIP solver"


@dataclass(frozen=True)
class OpeningParameters:
    """What comes before the turns."""

    cover_time: float = 0.2
    annealing_rounds: int = 3
    pricing_time: float = 0.3
    pricing_rounds: tuple[Round, ...] = (Round(60, 0.2), Round(120, 0.1), Round(240, 0.04))


@dataclass(frozen=True)
class LargeParameters:
    """What differs on an instance where the trees close no gap in seconds, unless it is small already."""

    jobs: int = 400
    """An instance with more is large."""
    weighing_time: float = 0.2
    longest_weighing_time: float = 0.5
    """It is given up if even the first host sets take longer."""
    most_weighing_effort: float = 10**10
    class_bound_time: float = 0.6
    most_class_bound_effort: float = 10**10
    class_bound_parts: int = 10
    least_rise: Fraction = Fraction(1, 5000)
    rise_growth: Fraction = Fraction(5, 4)
    """The class bound's first turn ends once one of so many parts of it has raised the bound by too little. Each
    part must bring more than the one before."""
    class_bound_share: float = 0.1
    """Of its later turns."""
    short_trials_per_job: int = 1500
    short_time: float = 0.2
    first_trials_per_job: int = 40_000
    most_trials_per_job: int = 640_000
    """Of the long rounds of annealing, each of which is twice as long as the last."""
    long_times: tuple[float, float] = (0.5, 0.9)
    long_shares: tuple[float, float] = (0.5, 4)
    """After a round that has brought nothing, and after one that has."""
    tree_jobs_without_setups: int = 1200
    """Up to this size, an instance without setups has short rounds instead, which leave the time to the trees."""
    pricing_time: float = 0.15
    priced_jobs_per_machine: int = 64
    """Beside the class bound, the price test gets this time, and none where machines have more jobs."""
    least_spread: float = 0.4
    """Subgradient steps are shortened by the square of how much a job's times differ, or of this."""
    batch_bound_time: float = 0.35
    propagation_time: float = 0.9
    pattern_time: float = 0.7
    host_tree_time: float = 0.25
    most_host_tree_effort: int = 2 * 10**9
    """Of its first turn."""
    mip_time: float = 0.4
    mip_seconds: float = 60


@dataclass(frozen=True)
class AnnealingParameters:
    """The turns of annealing."""

    first_trials_per_job: int = 300
    round_growth: float = 1.25
    most_trials_per_job: int = 60_000
    """Past this, more rounds do better than longer ones."""
    grains: tuple[float, ...] = (1, 0.2, 1, 0.04, 1, 0.01)
    """Every other round is colder than tuned, for instances whose times differ little beside their size."""
    patience: int = 6 * 10**7
    least_share: float = 0.12
    """The share falls towards this once it has gone without success for longer than it had worked before."""


@dataclass(frozen=True)
class TreeTurnParameters:
    """A tree's share is 1 while its own bound is the best."""

    trailing_price_share: float = 0.2
    trailing_host_share: float = 0.7
    """Otherwise, where there are two trees. The host tree's bound rises in leaps, so it often trails."""
    first_effort: int = 4 * 10**7
    """Until then a tree has its full share, since its first bounds say little."""
    turn_effort: int = 5 * 10**6


@dataclass(frozen=True)
class MipParameters:
    """The MIP solver's turns, each of which is twice as long as the last."""

    wait: int = 15 * 10**7
    """The effort that the others have before its first turn."""
    first_seconds: float = 1.5
    share: float = 0.3
    most_pairs: int = 20_000
    """Where jobs have no sizes."""
    most_jobs: int = 2000
    core_pairs: int = 1000
    core_pairs_per_job: int = 2
    """Where a large instance has no setups. Such a core takes about a second, and fits Gurobi's bundled licence."""


@dataclass(frozen=True)
class PriceTreeParameters:
    """Branch and price."""

    first_stride: Fraction = Fraction(1, 8)
    stride_growth: Fraction = Fraction(3, 2)
    """A node's LP is asked about a makespan this part of the gap above its bound, and then about ever higher ones."""
    lp_effort: int = 6 * 10**7
    first_lp_effort: int = 3 * 10**8
    """After this the node is branched on, whether or not its LP is solved. The first has no columns to start from."""
    diving_share: float = 0.2
    rebalancing_share: float = 0.15
    rebalancing_effort_per_job: int = 20_000


@dataclass(frozen=True)
class EnumerationParameters:
    """The effort that an attempt to settle a node by enumeration is allowed."""

    least_allowance: int = 4 * 10**6
    most_allowance: int = 3 * 10**7
    """Past this, a branch does more than a longer list."""
    failure_share: int = 3
    savings_share: int = 4
    """An attempt may use a quarter of what the search has spent beyond three times the failed attempts."""
    first_stride: Fraction = Fraction(1, 32)
    """Of the distance from the bound to the incumbent."""


@dataclass(frozen=True)
class DiveParameters:
    """One step of a dive."""

    lp_effort: int = 4 * 10**7
    lp_effort_per_row: int = 300_000
    """The LP gets the larger of these."""
    enumeration_effort: int = 2 * 10**6
    least_cover: float = 0.99
    """An LP that got no further than this says too little to follow."""
    retreat: Fraction = Fraction(1, 4)
    """When its aim is refuted, a dive gives up this part of the distance to the incumbent."""
    noise: float = 0.5
    """A configuration's weight is raised by up to this part, so that no two dives are alike."""


@dataclass(frozen=True)
class HostTreeParameters:
    """The host tree."""

    first_stride: Fraction = Fraction(1, 2000)
    """Its first makespan is this part above the bound."""
    growth: float = 4
    least_growth: float = 1.05
    least_size: int = 5 * 10**6
    """Each search should take `growth` times the effort of the last, when this much is added to both."""
    last_strides: Fraction = Fraction(3, 2)
    """Within so many strides of the incumbent, it sets out to prove that optimal."""
    overtaking: int = 2
    """The stride grows by this factor whenever another method refutes the makespan first."""
    leaf_patience: int = 3 * 10**7
    """Once its leaves have taken this much more effort than the rest of a search, the stride is halved."""
    leaf_share: float = 0.2
    rebalancing_share: float = 0.2
    rebalancing_effort_per_job: int = 7000
    most_rebalancing_effort: int = 2 * 10**7


@dataclass(frozen=True)
class BranchingParameters:
    """The scores of the decisions. A *doubt* is the distance of a value of the LP to the nearest integer."""

    clear_doubt: float = 0.02
    """The configuration LP is solved roughly, so a value this near to an integer counts as decided."""
    mixed_group_doubt: float = 0.05
    """A whole number of a group's machines runs the class, but not all or none. That is still worth a branch."""
    whole_doubt: float = 0.05
    """A class that may still be split is worth a branch even if it is not: once whole, its jobs are one item."""
    work_weight: float = 0.1
    """Beside its setup, this part of the work that a batch could hold counts towards its importance."""
    hosts_weight: float = 10
    """A doubt about hosts counts so many times as much as one about a batch."""
    scarce: float = 0.1
    """A group is scarce if its room is worth this part of the dearest room. Branching on the others moves no bound."""
    least_scarcity: float = 0.01


@dataclass(frozen=True)
class Parameters:
    """All of them. Those of a round of annealing are in `local_search`."""

    without: frozenset[Part] = frozenset()
    opening: OpeningParameters = OpeningParameters()
    large: LargeParameters = LargeParameters()
    decomposition: DecompositionParameters = field(default_factory=DecompositionParameters)
    batch_bound: BatchPriceParameters = field(default_factory=BatchPriceParameters)
    propagation: PropagationParameters = field(default_factory=PropagationParameters)
    splits: SplitParameters = field(default_factory=SplitParameters)
    patterns: PatternParameters = field(default_factory=PatternParameters)
    annealing: AnnealingParameters = AnnealingParameters()
    tree_turns: TreeTurnParameters = TreeTurnParameters()
    mip: MipParameters = MipParameters()
    price_tree: PriceTreeParameters = PriceTreeParameters()
    enumeration: EnumerationParameters = EnumerationParameters()
    host_tree: HostTreeParameters = HostTreeParameters()
    dive: DiveParameters = DiveParameters()

    def has(self, part: Part) -> bool:
        """Whether it is switched on."""
        return part not in self.without


PARAMETERS = Parameters()
BRANCHING = BranchingParameters()
"""The search for a certificate branches by the same rules."""
