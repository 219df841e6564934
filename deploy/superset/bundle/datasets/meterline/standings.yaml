# Written by source/build.py.
table_name: meterline_standings
schema: mart
sql: |-
  SELECT a.attention_rank, meter_id, m.site_id, m.fuel, m.unit, a.urgency,
      coalesce(replace(a.kind, '_', ' '), '') AS attention,
      replace(coalesce(s.verdict, s.status, 'tracked_only'), '_', ' ') AS verdict,
      s.savings, s.savings_fraction, s.savings_lower, s.savings_upper, s.confidence,
      s.energy_coverage AS data_coverage, s.savings_held, s.savings_payable,
      s.cost_savings, coalesce(s.currency, '') AS currency, m.published_through, m.status
  FROM mart.attention a
  JOIN mart.meters m USING (meter_id)
  LEFT JOIN mart.savings_to_date s USING (meter_id)
main_dttm_col: null
filter_select_enabled: true
metrics: []
columns:
- {column_name: published_through, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fuel, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: urgency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: attention, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: verdict, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: attention_rank, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: savings_fraction, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: confidence, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: data_coverage, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_held, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: savings_payable, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: cost_savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: 019ffcd3-7a58-5329-98b8-9ed374516322
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
