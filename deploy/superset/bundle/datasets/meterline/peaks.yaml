# Written by source/build.py.
table_name: meterline_peaks
schema: mart
sql: |-
  SELECT meter_id, site_id, period_start AS day, replace(d.status, '_', ' ') AS status,
      coalesce(currency, '') AS currency, baseline_peak_kw, measured_peak_kw, demand_savings_kw,
      demand_savings_lower, demand_savings_upper, demand_cost_savings
  FROM mart.demand_monthly d JOIN mart.meters USING (meter_id)
  WHERE phase = 'reporting'
main_dttm_col: day
filter_select_enabled: true
metrics: []
columns:
- {column_name: day, type: DATE, is_dttm: true, is_active: true, groupby: true, filterable: true}
- {column_name: meter_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: site_id, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: status, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: currency, type: TEXT, is_dttm: false, is_active: true, groupby: true, filterable: true}
- {column_name: baseline_peak_kw, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: measured_peak_kw, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_kw, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_lower, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_savings_upper, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
- {column_name: demand_cost_savings, type: DOUBLE PRECISION, is_dttm: false, is_active: true, groupby: true,
  filterable: true}
uuid: a6b1a1e9-37af-5a8c-a9ab-e3b675ea9ddb
database_uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
