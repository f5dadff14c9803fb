package dev.samovar.runtime.sql.query;

import java.util.Arrays;
import java.util.Set;
import java.util.regex.Pattern;

/** The built-in functions of the common databases. Any other function may read any table. */
final class SqlFunctions {
    /** Their results change with no write. */
    private static final Set<String> CHANGING = words("""
        now current_date current_time current_timestamp localtime localtimestamp sysdate systimestamp getdate getutcdate
        sysdatetime sysutcdatetime sysdatetimeoffset curdate curtime utc_date utc_time utc_timestamp unix_timestamp
        clock_timestamp statement_timestamp transaction_timestamp timeofday age rand random newid uuid gen_random_uuid
        random_uuid nextval currval tablesample""");

    /** Keywords and types that a bracket may follow. */
    private static final Set<String> SYNTAX = words("""
        all and any array as between by case cube distinct else escape except exists filter first from group grouping
        having ilike in index intersect interval is key keep like limit next not offset on or over overlaps partition
        rollup row rows select sets similar some then to top union using value values varying when where with xor zone
        against columns div materialized of table
        bigint binary bit char character datetime datetime2 dec decimal float int integer nchar number numeric nvarchar
        precision time timestamp timestamptz varbinary varchar varchar2 vector""");

    /** They read nothing but their arguments. */
    private static final Set<String> PURE = words("""
        avg count count_big max min sum every bool_and bool_or bit_and bit_or any_value median mode stddev stddev_pop
        stddev_samp var_pop var_samp variance corr covar_pop covar_samp percentile_cont percentile_disc listagg string_agg
        group_concat array_agg row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value
        nth_value cast convert try_cast coalesce nullif ifnull isnull nvl nvl2 if iif decode greatest least num_nulls
        abs acos asin atan atan2 bitand bitor bitxor bitnot cbrt ceil ceiling cos cosh cot degrees exp floor ln log log10
        log2 mod pi pow power radians round sign sin sinh sqrt tan tanh trunc truncate width_bucket
        ascii bit_length btrim char_length character_length charindex chr concat concat_ws encode field find_in_set format
        hex initcap insert instr lcase left len length locate lower lpad ltrim match md5 normalize octet_length overlay
        position regexp_count regexp_instr regexp_like regexp_match regexp_matches regexp_replace regexp_split_to_array
        regexp_split_to_table regexp_substr repeat replace reverse right rpad rtrim sha256 soundex space split_part
        starts_with str strpos substr substring substring_index translate trim ucase unaccent upper similarity
        word_similarity levenshtein to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery ts_rank
        ts_rank_cd ts_headline setweight
        date date_add date_bin date_format date_part date_sub date_trunc dateadd datediff datepart day day_of_month
        day_of_week day_of_year dayname dayofmonth dayofweek dayofyear extract formatdatetime from_unixtime hour
        iso_day_of_week iso_week last_day make_date make_interval make_time make_timestamp minute month monthname
        parsedatetime quarter second str_to_date timestampadd timestampdiff timezone to_char to_date to_number
        to_timestamp week weekday year
        array_append array_cat array_contains array_get array_length array_position array_positions array_prepend
        array_remove array_replace array_slice array_to_string cardinality generate_series string_to_array system_range
        unnest row_to_json to_json to_jsonb json jsonb""");

    private static final Pattern PURE_FAMILY = Pattern.compile(
            "(jsonb?|st|xml)_?(agg|array|build|contains|distance|dwithin|each|element|exists|extract|object|path|query|strip|table|typeof|unquote|value|within|intersects|makepoint|setsrid|as)\\w*");

    private SqlFunctions() {}

    private static Set<String> words(String text) {
        return Set.copyOf(Arrays.asList(text.split("\\s+", -1)));
    }

    static boolean isKnown(String name) {
        return SYNTAX.contains(name)
                || PURE.contains(name)
                || CHANGING.contains(name)
                || PURE_FAMILY.matcher(name).matches();
    }

    /** @param called whether brackets follow. Without them, a name such as {@code age} is a column. */
    static boolean changesByItself(String name, boolean called) {
        return CHANGING.contains(name) && (called || name.matches("current_.*|local.*|sys.*|utc_.*|tablesample"));
    }

    /** PostgreSQL reads the clock for these strings. */
    static boolean isRelativeTime(String literal) {
        return literal.matches("(?i)now|today|tomorrow|yesterday");
    }
}
