"""Works out timetables by which one truck can haul several loads in turn, within their pickup and
delivery windows. Times are whole seconds since 1970, in UTC.
"""
