# Written by source/build.py.
table_name: meterline_monthly_totals
schema: mart
sql: |-
  SELECT level, site_id, meter_id, fuel || ', ' || unit AS fuel_and_unit, day, band.series, band.amount
  FROM (
      SELECT 0 AS level, NULL AS site_id, NULL AS meter_id, fuel, unit, period_start AS day,
          savings, savings_lower, savings_upper, confidence
      FROM mart.portfolio_monthly WHERE phase = 'reporting'
      UNION ALL
      SELECT 1, site_id, NULL, fuel, unit, period_start,
          savings, savings_lower, savings_upper, confidence
      FROM mart.site_monthly WHERE phase = 'reporting'
      UNION ALL
      SELECT 2, m.site_id, meter_id, m.fuel, s.unit, period_start,
          savings, savings_lower, savings_upper, confidence
      FROM mart.savings_monthly s JOIN mart.meters m USING (meter_id) WHERE phase = 'reporting'
  ) totals
  CROSS JOIN LATERAL (
      SELECT unit || ' saved, with bounds at ' || (100 * confidence)::float4 || '%' || part, amount
      FROM (
          VALUES ('', savings), ('__yhat', savings),
              ('__yhat_lower', savings_lower), ('__yhat_upper', savings_upper)
      ) parts (part, amount)
  ) band (series, amount)
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: fuel_and_unit, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: series, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: level, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: amount, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true, filterable: true}
uuid: 14d1d8c4-3cd2-5c16-bb2a-2fbb0121cd8a
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
