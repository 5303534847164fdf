# The figures that steer the search. They change its speed, and never its answers. Each gave the
# least work on networks of several shapes and sizes, and small changes to them matter little.

# The first round. Too little slack wastes the round, and too much pairs more lanes than it needs.
# A batch starts with this slack for each leaf's size, as a share of the client's length.
cdef double PAIR_SLACK = 0.1, MIXED_SLACK = 0.06, TRIANGLE_SLACK = 0.02
cdef double USUAL_K = 10, K_POWER = 0.25  # those suit this k, and grow with this power of k
cdef double PARTNERS_PAY = 0.25  # the part of a triangle's greatest length that pays for empty legs
cdef double ONE_LOAD_SLACK = 3  # a dated client with one load gets this many times the slack
cdef double MANY_LOADS = 64  # from here on, more dated loads do not lower it further
cdef double LEAST_FIRST_SLACK = 1e-5
# Each client corrects the next one's slack by this much, until these shares of first rounds find
# enough matches. The share is lower with distinct partners, where a failed round still lists some.
cdef double LEARNING_STEP = 0.1
cdef double SUCCESS = 0.6, CLIENT_FIRST_SUCCESS = 0.45
cdef double DISTINCT_TOUR_SUCCESS = 0.45, DISTINCT_MIXED_SUCCESS = 0.15
# Between hubs, most lanes have enough triangles with no empty leg, and a round at slack 0 finds
# them soonest. That round is tried while at least this share of the latest clients had enough.
cdef double PERFECT_SHARE = 0.25, FIRST_PERFECT_SHARE = 0.5

# Later rounds multiply the slack by a step. Small steps need many rounds, and large ones overshoot.
cdef double STEP_POWER = 0.2  # the number of matches grows about as the fifth power of the slack
cdef double OVERSHOOT = 1.12, CLIENT_FIRST_OVERSHOOT = 1.05  # so that the next round should suffice
cdef double LEAST_STEP = 1.2, MOST_STEP = 2.5
# With dates, a round costs more for its candidates and less for its pairs, so steps are larger.
cdef double DATED_STEP_POWER = 0.28, DATED_OVERSHOOT = 1.2
cdef double LEAST_DATED_STEP = 1.3, MOST_DATED_STEP = 3
# When rounds stall, the step is at least STALLED_STEP. If the work did not double either, the last
# step is raised to STALLED_POWER, or to FLAT_POWER if the work grew by less than FLAT_WORK.
cdef double STALLED_STEP = 1.4, STALLED_POWER = 1.5, FLAT_POWER = 3, FLAT_WORK = 1.2
cdef double MOST_REMEMBERED_STEP = 100
# Past these rates of a tour and of a mixed load, the request's own threshold comes next.
cdef double LOOSEST_TOUR = 0.02, LOOSEST_LOAD = 0.99
cdef double MOST_SLACK = 1e9, LEAST_HALVED_SLACK = 1e-6
# For a very short client in any position, this holds the rate below about one half, past which
# nearly all pairs of long lanes would match: 1/3 + 1/5.7 is 0.51.
cdef double SHORT_CLIENT_DAMPING = 5.7
# Ranking by the km saved: each level of loads has fewer lanes, which need this much more slack.
cdef double TRIPLE_LEVEL_STEP = 1.15, PAIR_LEVEL_STEP = 1.09

# The bounds. From these figures on, another safe form of the bound prunes more.
cdef double MOST_STRETCHED_P = 0.75  # Reach divides by 1 - p
cdef double ONE_WALK_RATE = 0.6  # below it, one walk collects both partners of a mixed load

cdef enum:
    LARGE_K = 1000  # a larger k does not raise the first slack further
    PATIENCE = 4  # after so many rounds that found more, but too few, the search counts as stalled
    # A round with more work than both of these has read much of the tree for few lanes.
    WORK_A_CANDIDATE = 6
    LITTLE_WORK = 512

    # A round is crowded past the sum of these. A low limit gives up rounds that would have
    # sufficed, and a high one lets a loose round join very many pairs.
    LEAST_CANDIDATES = 3072
    CANDIDATES_A_MATCH = 32
    CANDIDATES_A_DISTINCT_MATCH = 96
    LEAVES_A_CANDIDATE = 8
    DATED_CANDIDATES = 4  # times as many, since the dates drop most of them before the join
    FORCED_GROWTH = 4  # times as many, when the round cannot be made stricter

    # Small batches of prospects tighten the threshold sooner, and large ones sort better. Both
    # figures are multiples of WIDTH, and `sort_keys` takes at most 64.
    DECIDED_AT_ONCE = 48
    MOST_PROSPECTS = 32 * DECIDED_AT_ONCE
    # With distinct partners many ranked matches lose a lane, so more are ranked than are wanted.
    RANKED_A_DISTINCT = 4
    MOST_RANKED = 256

    # Memory is fetched this many entries early, so that it has arrived when it is read.
    NODES_AHEAD = 8
    OUTLINED_AHEAD = 12
    SKETCHES_AHEAD = 10
    CACHED_LEAVES = 1500  # a smaller tree stays in the cache, and needs no fetching

    # The partner conditions.
    MOST_OUTLINED = 32  # a link with more eligible lanes than this counts as fit for any pair
    FEW_ALLOWED = 8  # marking the allowed links pays if at most one company in so many is allowed
    MOST_UNJUDGED = 1 << 15  # so many pairs are cheaper to join than to examine for rare lanes
    LEAST_JUDGED = 128  # fewer candidates than this are cheap to join, and show no pattern
    SAMPLED_ONE_IN = 8  # of the candidates, to judge whether some lanes are rare
    LEAST_SAMPLED = 32
    MOST_SAMPLED = 256
    RARE_SHARE = 8  # lanes are rare if they are at most one candidate in so many
    COMPANIES_TRIED = 4  # as the company that owns most candidates
    MOST_PROBES = 96  # with more rare lanes, a join is quicker than a walk for each

    # The filter on dates.
    FEW_FOR_SEASONS = 64  # fewer candidates are not worth the coarse test
    MOST_SEASON_BITS = 150  # a client that is busy in more stretches of time would drop too few
    DATED_SAMPLE = 24  # candidates whose dates are tried first
    NEARLY_ALL_DATED = 21  # if so many of them suit the client, sifting costs more than it saves
