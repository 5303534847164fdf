# Lays an overlay over a copy of a view. _index.pxd describes the result.

cdef IndexView copy_of(IndexView base):
    cdef IndexView view = IndexView.__new__(IndexView)
    view.owners = [base]
    view.sites, view.tree, view.overlay = base.sites, base.tree, base.overlay
    view.origin, view.destination = base.origin, base.destination
    view.id_rank, view.link = base.id_rank, base.link
    view.first_member, view.members = base.first_member, base.members
    view.blocks, view.boxes, view.levels = base.blocks, base.boxes, base.levels
    view.places, view.traits, view.excess = base.places, base.traits, base.excess
    view.dimensions, view.company_count = base.dimensions, base.company_count
    view.lane_count, view.scale_km = base.lane_count, base.scale_km
    view.runs_alike, view.has_fill = base.runs_alike, base.has_fill
    view.least_loads, view.loads_levels = base.least_loads, base.loads_levels
    return view


cdef mark_removed(IndexView view, const int32_t[::1] removed):
    cdef Py_ssize_t i, lane_bytes = view.lane_count // 8 + 1
    cdef uint8_t[::1] bits = np.zeros(lane_bytes + view.blocks.shape[0], np.uint8)
    cdef uint8_t* lanes = &bits[0]
    cdef uint8_t* links = lanes + lane_bytes
    cdef int32_t link, member
    for i in range(removed.shape[0]):
        lanes[removed[i] >> 3] |= 1 << (removed[i] & 7)
    for i in range(removed.shape[0]):
        link = view.link[removed[i]]
        if view.members[view.first_member[link]] == removed[i]:  # so each link is looked at once
            for member in range(view.first_member[link], view.first_member[link + 1]):
                if not is_marked(lanes, view.members[member]):
                    break
            else:
                links[link >> 3] |= 1 << (link & 7)
    view.owners.append(bits)
    view.overlay.removed_lanes, view.overlay.removed_links = lanes, links


cdef add_lanes(IndexView view, IndexView added, const int32_t[::1] id_slots):
    cdef int32_t i, first = view.lane_count, count = added.lane_count
    cdef int32_t[:, ::1] numbers = np.empty((2, count), np.int32)
    cdef int64_t[::1] id_key = np.empty(count, np.int64)
    cdef Traits* traits = &view.traits
    view.owners += added, numbers, id_key
    for i in range(count):
        numbers[0, i] = view.overlay.first_link + added.link[i]
        numbers[1, i] = first + added.members[i]
        id_key[i] = <int64_t>id_slots[i] << 32 | added.id_rank[i]
    view.places.added = added.places.base
    view.overlay.tree, view.overlay.id_key = added.tree, &id_key[0]
    view.overlay.tree.link, view.overlay.tree.members = &numbers[0, 0], &numbers[1, 0]
    extend(&traits.company, &added.traits.company)
    extend(&traits.equipment, &added.traits.equipment)
    extend(&traits.weekdays, &added.traits.weekdays)
    extend(&traits.loads, &added.traits.loads)
    extend(&traits.fill, &added.traits.fill)
    for i in range(first, first + count):
        view.runs_alike &= (
            equipment_of(traits, i) == equipment_of(traits, 0)
            and days_of(traits, i) == days_of(traits, 0)
        )
        view.has_fill |= fill_of(traits, i) > 0
    view.least_loads = min(view.least_loads, added.least_loads)
    if count > first:
        view.loads_levels = added.loads_levels
    view.excess = np.maximum(view.excess, added.excess)
    view.company_count = max(view.company_count, added.company_count)
    view.lane_count, view.scale_km = first + count, max(view.scale_km, added.scale_km)


cdef void extend(Column* column, const Column* added) noexcept:
    column.added, column.added_stride = added.values, added.stride
