require "tzinfo"

zone = TZInfo::Timezone.get("America/New_York")
puts zone.to_local(Time.utc(2024, 7, 1, 12)).strftime("%F %T %Z"), zone.period_for(Time.utc(2050, 1, 1)).abbreviation
