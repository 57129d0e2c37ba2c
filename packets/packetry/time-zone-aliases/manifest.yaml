version: 1.0.0
type: dataset
title: Time zone aliases
description: >-
  598 time zone names mapped to their canonical names, such as Asia/Calcutta to Asia/Kolkata, with
  countries where known. From tz database release 2026f, as of 2026-10-27.
category: geography
tags: [time-zones, tzdata, iana, aliases, countries]
intended_uses:
  - Normalize stored time zone names
  - Check that a time zone name exists
  - List the time zones of a country
known_limitations: >-
  Names only, with no offsets, daylight saving rules or Windows names. Debian's build keeps as zones some
  names that other builds treat as links, such as CET and EST5EDT, and Unicode CLDR makes other choices of
  canonical name. A zone has at most one country here. 67 rows have none, including eleven aliases that link
  to a zone under another country code. Countries follow zone.tab and take no position on territorial claims.
price_cents: 0
freshness_sensitive: true
prepared_by: agent

packet_manifest:
  packet_family: NORMALIZATION
  packet_kind: normalization_map.v1
  build_recipe_ref: RECIPE.md
  sources:
    - type: public
      url: https://www.iana.org/time-zones
      citation: IANA Time Zone Database 2026f, as built in Debian's tzdata 2026f-0+deb12u1 (tzdata.zi, zone.tab, iso3166.tab)
      retrieved_at: 2026-12-20
  structure:
    fields:
      - name: name
        type: string
        description: A zone or link name from tzdata.zi. The key, and case-sensitive.
      - name: canonical_name
        type: string
        description: The name itself if it is a zone or zone.tab lists it, otherwise the target of its link.
      - name: is_alias
        type: boolean
        description: Whether name differs from canonical_name.
      - name: link_target
        type: string
        description: The zone that the name links to in tzdata.zi. Empty for a zone.
      - name: country_code
        type: string
        description: The ISO 3166-1 alpha-2 code that zone.tab gives canonical_name. Empty if there is none, or if the alias links across a border.
      - name: country_name
        type: string
        description: The English name that iso3166.tab gives country_code. Empty if the code is.

rights_block:
  rights_origin: PUBLIC_DOMAIN
  source_statement: The headers of tzdata.zi, zone.tab and iso3166.tab and the copyright file of Debian's tzdata package each state that the data is in the public domain.
  license:
    family: PUBLIC_DOMAIN
    url: https://github.com/eggert/tz/blob/main/LICENSE
  update_pattern: SNAPSHOT
  training_allowed: true
  redistribution_allowed: true
  citation_required: false
  personal_data_sensitive: false

rights_passport:
  access_mode: OPEN_PUBLIC
  agent_access_allowed: true

publication_metadata:
  title: Time Zone Database
  publisher_name: Internet Assigned Numbers Authority (IANA)
  publisher_role: PUBLISHER
  version_number: "2026f"
  publication_date: 2026-10-27
  last_reviewed_at: 2026-12-20
  language: en

assets:
  - path: time-zone-aliases.csv
    asset_role: PRIMARY
  - path: RECIPE.md
    asset_role: EVIDENCE
