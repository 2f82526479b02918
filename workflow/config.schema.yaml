# Checked after a user's file is merged with the defaults. An error quotes the `description`.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  datasets:
    description: "names with a source each, as in {wdi: {source: worldbank}}"
    type: object
    minProperties: 1
    additionalProperties:
      description: "a source and its options, as in {source: worldbank}"
      type: object
      required: [source]
      additionalProperties: false
      properties:
        source: {enum: [paper, worldbank, files, pwt]}
        years: &years
          description: the first and the last year, as in [1970, 2022]
          type: array
          minItems: 2
          maxItems: 2
          items: {description: a year such as 1970, type: integer, minimum: 1800, maximum: 2200}
        missing: &missing {enum: [unbalanced, complete, mean]}
        grid: &grid
          description: exact, a number of points such as 400, or a number of quantiles such as q100
          type: [integer, string]
          minimum: 3
          maximum: 1000000
          pattern: '^(exact|q([3-9]|[1-9]\d{1,5}))$'
        vintage:
          description: a year and a month, as in 2024-07
          type: string
          pattern: '^\d{4}-?(0[1-9]|1[0-2])$'
        snapshot: {description: the name of a folder under data/raw/worldbank, type: string, minLength: 1}
        path: &path {description: the path of a file or a folder, type: string, minLength: 1}
        decimal: {enum: [".", ","]}
        encoding: {description: an encoding such as cp1250, type: string}
  years: *years
  missing: *missing
  indicators:
    description: "names with an indicator code each, as in {GOV: NE.CON.GOVT.ZS}"
    type: object
    additionalProperties:
      description: a World Bank indicator code such as NE.CON.GOVT.ZS
      type: string
      pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$'
  transforms:
    description: "variables with a transformation each, as in {INF: partial_log}"
    type: object
    additionalProperties: {enum: [partial_log, log, none]}
  groups:
    description: "names with their members, as in {nordic: [DNK, FIN, NOR, SWE]}"
    type: object
    minProperties: 1
  classification: *path
  model:
    type: object
    additionalProperties: false
    properties:
      y: &variable {description: the name of a variable, type: string, minLength: 1}
      threshold: *variable
      switching:
        description: a list of one or more different variables
        type: array
        minItems: 1
        uniqueItems: true
        items: *variable
      controls: &variables
        description: a list of different variables
        type: array
        uniqueItems: true
        items: *variable
      averages: *variables
      known: &known
        description: a list such as [constant, trend]
        type: array
        uniqueItems: true
        items: {enum: [constant, trend]}
      grid: *grid
      trim: &trim
        description: a share from 0 to below 0.5, such as 0.05
        type: number
        minimum: 0
        exclusiveMaximum: 0.5
      time_effects: &switch {description: true or false, type: boolean}
      kink: *switch
      regime_intercept: *switch
      thresholds: {description: "1, 2 or 3", type: integer, minimum: 1, maximum: 3}
      unit_slopes:
        description: a list of regressors, or true for all
        type: [array, boolean]
        uniqueItems: true
        items: {description: the name of a variable, type: string}
      cluster: {enum: [region, income, country, null]}
  robust: *switch
  challenges: *switch
  effects:
    description: up to four moves of the threshold variable, as in [[2, 10], [10, 30]]
    type: array
    maxItems: 4
    items:
      description: a list of moves with two values each, as in [[2, 10], [10, 30]]
      type: array
      minItems: 2
      maxItems: 2
      items: {description: a number, type: number}
  bootstrap:
    type: object
    additionalProperties: false
    properties:
      draws: {description: a whole number from 0 to 1000000, type: integer, minimum: 0, maximum: 1000000}
      seed: &seed {description: "a whole number, 0 or more", type: integer, minimum: 0}
  robustness:
    description: false, or true or false for each check
    type: object
    additionalProperties: false
    properties:
      specifications: *switch
      leave_one_out: *switch
      last_year: *switch
  simulation:
    type: object
    additionalProperties: false
    properties:
      scale: {enum: [quick, full]}
      quick: &effort
        type: object
        additionalProperties: false
        properties:
          samples: {description: a whole number from 2 to 1000000, type: integer, minimum: 2, maximum: 1000000}
          draws: &count {description: a whole number from 1 to 1000000, type: integer, minimum: 1, maximum: 1000000}
      full: *effort
      parts:
        description: "a list of parts, such as [paper, comparison]"
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [paper, comparison, rivals, smooth, gmm]}
      chunk: *count
      seed: *seed
      units: &sizes
        description: a list of one or more different sizes
        type: array
        minItems: 1
        uniqueItems: true
        items: &size {description: a whole number from 5 to 100000, type: integer, minimum: 5, maximum: 100000}
      periods: *sizes
      deltas: &effects
        description: a list of one or more different numbers
        type: array
        minItems: 1
        uniqueItems: true
        items: &number {description: a number, type: number}
      alphas: *effects
      grids: {description: a list of one or more different grids, type: array, minItems: 1, uniqueItems: true, items: *grid}
      trim: *trim
      known: *known
      significance: &share {description: a share between 0 and 1, type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      power_shift: *number
      design:
        type: object
        additionalProperties: false
        properties:
          threshold: *number
          slopes: &by_regressor {description: a number for each regressor, type: array, minItems: 1, items: *number}
          loading_mean: *by_regressor
          loading_variance: &variance {description: "a number, 0 or more", type: number, minimum: 0}
          regressor_variance: &positive {description: a number above 0, type: number, exclusiveMinimum: 0}
          error_loading_mean: *number
          error_loading_variance: *variance
          factor_variance: *variance
          factor_autocorrelation: &correlation
            {description: a number between -1 and 1, type: number, exclusiveMinimum: -1, exclusiveMaximum: 1}
          error_variance: *positive
          error_autocorrelation: *correlation
      extensions:
        type: object
        additionalProperties: false
        properties:
          cells: &shapes
            description: "a list of different [units, periods] pairs"
            type: array
            uniqueItems: true
            items: {description: "a pair [units, periods]", type: array, minItems: 2, maxItems: 2, items: *size}
          alpha: *number
          missing: {description: a list of different shares, type: array, uniqueItems: true, items: *share}
          heteroskedasticity:
            type: object
            additionalProperties: false
            properties: {ratio: *positive, width: *positive}
      comparison:
        type: object
        additionalProperties: false
        properties:
          quick: *effort
          full: *effort
          alpha: *number
          weak_effect: *positive
          designs:
            description: "names with their shapes and departures"
            type: object
            additionalProperties:
              description: "shapes and departures, as in {shapes: [[50, 10]], hidden_factor: 1}"
              type: object
              additionalProperties: false
              properties:
                shapes: *shapes
                groups:
                  description: a list of the paper's samples
                  type: array
                  uniqueItems: true
                  items: {enum: [full, developing, industrialized]}
                spread_near_threshold: *positive
                spread_slope: *number
                unit_spread: *variance
                hidden_factor: *number
                missing: *share
                kink: *switch
                second_threshold: *number
                jump: *number
      rivals:
        type: object
        additionalProperties: false
        properties:
          quick: *effort
          full: *effort
          effect: *positive
          designs:
            description: "names with their shapes and rivals"
            type: object
            additionalProperties:
              description: "shapes and a rival, as in {shapes: [[50, 10]], lag: 0.5}"
              type: object
              additionalProperties: false
              properties:
                shapes: *shapes
                slope_spread: *variance
                curvature: *number
                clusters: *size
                lag: *correlation
                feedback: *number
                noise: *positive
                missing: *share
      smooth:
        type: object
        additionalProperties: false
        properties:
          quick: *effort
          full: *effort
          designs:
            description: "names with their shapes and departures"
            type: object
            additionalProperties:
              description: "shapes and departures, as in {shapes: [[50, 10]], width: 1}"
              type: object
              additionalProperties: false
              properties:
                shapes: *shapes
                width: *variance
                effect: *number
                spread_slope: *number
                hidden_factor: *number
                missing: *share
      gmm:
        type: object
        additionalProperties: false
        properties:
          quick: *effort
          full: *effort
          classic_samples: *size
          designs:
            description: "names with their shapes and departures"
            type: object
            additionalProperties:
              description: "shapes and departures, as in {shapes: [[50, 10]], endogenous: true}"
              type: object
              additionalProperties: false
              properties:
                shapes: *shapes
                self_exciting: *switch
                factors: {description: "0, 1 or 2", type: integer, minimum: 0, maximum: 2}
                missing: *share
                time_effects: *switch
                endogenous: *switch
                outside: *number
                kink: *switch
                clusters: *size
                origin: *number
                error_autocorrelation: *correlation
                classic_lags: *count
                collapse: *switch
