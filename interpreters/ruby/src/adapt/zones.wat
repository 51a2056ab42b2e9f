;; Local time, from TZ. wasi-libc has none. A zone is a TZif file (RFC 9636), whose last line is a
;; POSIX rule for the times after its table; or else TZ is such a rule itself.
(module
  (import "engine" "memory" (memory 1))
  (import "engine" "getenv" (func $getenv (param i32) (result i32)))
  (import "engine" "calloc" (func $calloc (param i32 i32) (result i32)))
  (import "engine" "free" (func $free (param i32)))
  (import "engine" "strcmp" (func $strcmp (param i32 i32) (result i32)))
  (import "engine" "strdup" (func $strdup (param i32) (result i32)))
  (import "engine" "strlen" (func $strlen (param i32) (result i32)))
  (import "engine" "look_up" (func $look_up (param i32 i32 i32) (result i32)))
  (import "engine" "complain" (func $complain (param i32)))
  (import "engine" "__secs_to_tm" (func $to_calendar (param i64 i32) (result i32)))
  (import "engine" "__tm_to_secs" (func $from_calendar (param i32) (result i64)))
  (import "ruvy" "file_size" (func $file_size (param i32) (result i32)))
  (import "ruvy" "file_read" (func $file_read (param i32 i32 i32 i32) (result i32)))

  ;; The value of TZ that is loaded, and the file that it names or 0.
  (global $zone (mut i32) (i32.const 0))
  (global $zone_file (mut i32) (i32.const 0))
  ;; Where the rule is being read.
  (global $cursor (mut i32) (i32.const 0))
  ;; The answer.
  (global $offset (mut i32) (i32.const 0))
  (global $is_summer (mut i32) (i32.const 0))
  (global $abbreviation (mut i32) (i32.const 0))

  ;; With $is_local, the time is a wall clock's. Ruby only takes that answer as a first guess.
  (func (export "replace __secs_to_zone")
    (param $time i64) (param $is_local i32) (param $summer i32) (param $out i32) (param $other i32) (param $name i32)
    (local $wanted i32)
    (call $answer_utc)
    (if (local.tee $wanted (call $getenv (i32.const {"TZ"}))) (then
      (if (i32.load8_u (local.get $wanted)) (then
        (call $load_zone (i32.add (local.get $wanted) (i32.eq (i32.load8_u (local.get $wanted)) (i32.const 0x3a))))
        (call $find_period (local.get $time))
        (if (local.get $is_local) (then (call $find_period (i64.sub (local.get $time) (i64.extend_i32_s (global.get $offset))))))))))
    (if (local.get $summer) (then (i32.store (local.get $summer) (global.get $is_summer))))
    (if (local.get $out) (then (i32.store (local.get $out) (global.get $offset))))
    (if (local.get $other) (then (i32.store (local.get $other) (global.get $offset))))
    (if (local.get $name) (then (i32.store (local.get $name) (global.get $abbreviation)))))

  (func $answer_utc
    (global.set $offset (i32.const 0))
    (global.set $is_summer (i32.const 0))
    (global.set $abbreviation (i32.const {"UTC"})))

  (func $load_zone (param $name i32)
    (local $id i32) (local $size i32)
    (if (global.get $zone) (then (if (i32.eqz (call $strcmp (local.get $name) (global.get $zone))) (then (return)))))
    (call $free (global.get $zone))
    (call $free (global.get $zone_file))
    (global.set $zone (call $strdup (local.get $name)))
    (global.set $zone_file (i32.const 0))
    (local.set $id (call $look_up
      (select (i32.const {""}) (i32.const {"/usr/share/zoneinfo"}) (i32.eq (i32.load8_u (local.get $name)) (i32.const 0x2f)))
      (local.get $name) (call $strlen (local.get $name))))
    (if (i32.ge_s (local.get $id) (i32.const 0)) (then
      (global.set $zone_file (call $calloc (i32.add (local.tee $size (call $file_size (local.get $id))) (i32.const 8)) (i32.const 1)))
      (drop (call $file_read (local.get $id) (i32.const 0) (global.get $zone_file) (local.get $size)))
      ;; "TZif", and version 2 or later.
      (if (i32.and (i32.eq (i32.load (global.get $zone_file)) (i32.const 0x66695a54)) (i32.ne (i32.load8_u offset=4 (global.get $zone_file)) (i32.const 0)))
        (then (return)))
      (call $free (global.get $zone_file))
      (global.set $zone_file (i32.const 0))))
    (if (i32.or (call $follow_rule (global.get $zone) (i64.const 0)) (i32.eqz (call $strcmp (local.get $name) (i32.const {"UTC"})))) (then (return)))
    (call $complain (i32.const {"warning: TZ names no zone in this module, so local time is UTC. If the name is right, build with --stdlib all.\n"})))

  ;; ---- TZif, in which numbers are big-endian

  (func $number_at (param $address i32) (result i32)
    (local.set $address (i32.load (local.get $address)))
    (i32.or (i32.rotr (i32.and (local.get $address) (i32.const 0x00ff00ff)) (i32.const 8))
      (i32.rotl (i32.and (local.get $address) (i32.const 0xff00ff00)) (i32.const 8))))

  ;; A header's counts are: 0 and 1 flags, 2 leap seconds, 3 changes, 4 types, 5 characters.
  (func $count_of (param $header i32) (param $which i32) (result i32)
    (call $number_at (i32.add (local.get $header) (i32.add (i32.const 20) (i32.shl (local.get $which) (i32.const 2))))))

  ;; Where a header's block ends. The first has times of 4 bytes, and the second of 8.
  (func $block_end (param $header i32) (param $width i32) (result i32)
    (i32.add (local.get $header) (i32.const 44))
    (i32.add (i32.add (call $count_of (local.get $header) (i32.const 0)) (call $count_of (local.get $header) (i32.const 1))))
    (i32.add (i32.mul (call $count_of (local.get $header) (i32.const 2)) (i32.add (local.get $width) (i32.const 4))))
    (i32.add (i32.mul (call $count_of (local.get $header) (i32.const 3)) (i32.add (local.get $width) (i32.const 1))))
    (i32.add (i32.mul (call $count_of (local.get $header) (i32.const 4)) (i32.const 6)))
    (i32.add (call $count_of (local.get $header) (i32.const 5))))

  (func $find_period (param $time i64)
    (local $header i32) (local $changes i32) (local $times i32) (local $types i32) (local $low i32) (local $high i32) (local $at i32)
    (if (i32.eqz (global.get $zone_file)) (then
      (if (i32.eqz (call $follow_rule (global.get $zone) (local.get $time))) (then (call $answer_utc)))
      (return)))
    (local.set $header (call $block_end (global.get $zone_file) (i32.const 4)))
    (local.set $times (i32.add (local.get $header) (i32.const 44)))
    (local.set $high (local.tee $changes (call $count_of (local.get $header) (i32.const 3))))
    ;; $low becomes the number of changes up to that time.
    (loop $search
      (if (i32.lt_u (local.get $low) (local.get $high)) (then
        (local.set $types (i32.shr_u (i32.add (local.get $low) (local.get $high)) (i32.const 1)))
        (local.set $at (i32.add (local.get $times) (i32.shl (local.get $types) (i32.const 3))))
        (if (i64.le_s (i64.or (i64.shl (i64.extend_i32_u (call $number_at (local.get $at))) (i64.const 32))
              (i64.extend_i32_u (call $number_at (i32.add (local.get $at) (i32.const 4))))) (local.get $time))
          (then (local.set $low (i32.add (local.get $types) (i32.const 1))))
          (else (local.set $high (local.get $types))))
        (br $search))))
    (if (i32.eq (local.get $low) (local.get $changes)) (then
      (if (call $follow_rule (i32.add (call $block_end (local.get $header) (i32.const 8)) (i32.const 1)) (local.get $time)) (then (return)))))
    ;; Each change has the number of a type. A type is an offset, a flag, and where its name starts.
    (local.set $at (i32.add (local.get $times) (i32.shl (local.get $changes) (i32.const 3))))
    (local.set $types (i32.add (local.get $at) (local.get $changes)))
    (local.set $at (i32.add (local.get $types) (i32.mul (i32.const 6)
      (select (i32.load8_u (i32.sub (i32.add (local.get $at) (local.get $low)) (i32.const 1))) (i32.const 0) (local.get $low)))))
    (global.set $offset (call $number_at (local.get $at)))
    (global.set $is_summer (i32.load8_u offset=4 (local.get $at)))
    (global.set $abbreviation (i32.add (i32.add (local.get $types) (i32.load8_u offset=5 (local.get $at)))
      (i32.mul (call $count_of (local.get $header) (i32.const 4)) (i32.const 6)))))

  ;; ---- POSIX rules, such as CET-1CEST,M3.5.0,M10.5.0/3

  (func $take (param $byte i32) (result i32)
    (local.set $byte (i32.eq (i32.load8_u (global.get $cursor)) (local.get $byte)))
    (global.set $cursor (i32.add (global.get $cursor) (local.get $byte)))
    (local.get $byte))

  (func $take_number (result i32)
    (local $number i32) (local $digit i32)
    (loop $digits
      (if (i32.lt_u (local.tee $digit (i32.sub (i32.load8_u (global.get $cursor)) (i32.const 0x30))) (i32.const 10)) (then
        (local.set $number (i32.add (i32.mul (local.get $number) (i32.const 10)) (local.get $digit)))
        (global.set $cursor (i32.add (global.get $cursor) (i32.const 1)))
        (br $digits))))
    (local.get $number))

  ;; [+-]hh[:mm[:ss]]
  (func $take_seconds (result i32)
    (local $is_negative i32) (local $seconds i32)
    (drop (call $take (i32.const 0x2b)))
    (local.set $is_negative (call $take (i32.const 0x2d)))
    (local.set $seconds (i32.mul (call $take_number) (i32.const 3600)))
    (if (call $take (i32.const 0x3a)) (then (local.set $seconds (i32.add (local.get $seconds) (i32.mul (call $take_number) (i32.const 60))))))
    (if (call $take (i32.const 0x3a)) (then (local.set $seconds (i32.add (local.get $seconds) (call $take_number)))))
    (select (i32.sub (i32.const 0) (local.get $seconds)) (local.get $seconds) (local.get $is_negative)))

  ;; Letters, or anything between < and >. Copies up to 15 bytes to $out, and returns how many.
  (func $take_name (param $out i32) (result i32)
    (local $is_quoted i32) (local $byte i32) (local $length i32)
    (local.set $is_quoted (call $take (i32.const 0x3c)))
    (loop $letters
      (local.set $byte (i32.load8_u (global.get $cursor)))
      (if (i32.and (i32.lt_u (local.get $length) (i32.const 15))
            (select (i32.and (i32.ne (local.get $byte) (i32.const 0)) (i32.ne (local.get $byte) (i32.const 0x3e)))
              (i32.lt_u (i32.sub (i32.or (local.get $byte) (i32.const 0x20)) (i32.const 0x61)) (i32.const 26)) (local.get $is_quoted))) (then
        (i32.store8 (i32.add (local.get $out) (local.get $length)) (local.get $byte))
        (local.set $length (i32.add (local.get $length) (call $take (local.get $byte))))
        (br $letters))))
    (drop (call $take (i32.const 0x3e)))
    (i32.store8 (i32.add (local.get $out) (local.get $length)) (i32.const 0))
    (local.get $length))

  ;; Midnight of a day, as if in UTC. The year counts from 1900, and the month from 0.
  (func $midnight (param $year i32) (param $month i32) (param $day i32) (result i64)
    (memory.fill (i32.const {at.calendar}) (i32.const 0) (i32.const {tm.sizeof}))
    (i32.store offset={tm.year} (i32.const {at.calendar}) (local.get $year))
    (i32.store offset={tm.month} (i32.const {at.calendar}) (local.get $month))
    (i32.store offset={tm.day} (i32.const {at.calendar}) (local.get $day))
    (call $from_calendar (i32.const {at.calendar})))

  ;; ,Mmonth.week.weekday or ,Jday or ,day and then perhaps /time. Returns the wall clock's time.
  (func $take_change (param $year i32) (result i64)
    (local $month i32) (local $day i32) (local $time i64)
    (drop (call $take (i32.const 0x2c)))
    (block $dated
      (if (call $take (i32.const 0x4d)) (then
        (local.set $month (i32.sub (call $take_number) (i32.const 1)))
        (drop (call $take (i32.const 0x2e)))
        (local.set $day (call $take_number))
        (drop (call $take (i32.const 0x2e)))
        ;; Week 5 is the last seven days of the month.
        (local.set $time (if (result i64) (i32.eq (local.get $day) (i32.const 5))
          (then (call $midnight (local.get $year) (i32.add (local.get $month) (i32.const 1)) (i32.const -6)))
          (else (call $midnight (local.get $year) (local.get $month) (i32.sub (i32.mul (local.get $day) (i32.const 7)) (i32.const 6))))))
        ;; 1970 began on a Thursday, which is day 4. Adding 10 for that keeps the sum above zero.
        (local.set $time (i64.add (local.get $time) (i64.mul (i64.const 86400) (i64.rem_s
          (i64.sub (i64.extend_i32_u (i32.add (call $take_number) (i32.const 10))) (i64.rem_s (i64.div_s (local.get $time) (i64.const 86400)) (i64.const 7)))
          (i64.const 7)))))
        (br $dated)))
      (if (call $take (i32.const 0x4a))
        ;; This form never counts 29 February.
        (then (if (i32.gt_u (local.tee $day (call $take_number)) (i32.const 59)) (then
          (local.set $month (i32.const 2))
          (local.set $day (i32.sub (local.get $day) (i32.const 59))))))
        (else (local.set $day (i32.add (call $take_number) (i32.const 1)))))
      (local.set $time (call $midnight (local.get $year) (local.get $month) (local.get $day))))
    (i64.add (local.get $time) (i64.extend_i32_s
      (if (result i32) (call $take (i32.const 0x2f)) (then (call $take_seconds)) (else (i32.const 7200))))))

  ;; Sets the answer, and returns whether the text is a rule.
  (func $follow_rule (param $rule i32) (param $time i64) (result i32)
    (local $summer i32) (local $year i32) (local $start i64) (local $end i64)
    (global.set $cursor (local.get $rule))
    (if (i32.lt_u (call $take_name (i32.const {at.winter_name})) (i32.const 3)) (then (return (i32.const 0))))
    (local.set $rule (global.get $cursor))
    (global.set $offset (i32.sub (i32.const 0) (call $take_seconds)))
    (if (i32.eq (global.get $cursor) (local.get $rule)) (then (return (i32.const 0))))
    (global.set $is_summer (i32.const 0))
    (global.set $abbreviation (i32.const {at.winter_name}))
    (if (i32.eqz (call $take_name (i32.const {at.summer_name}))) (then (return (i32.const 1))))

    (local.set $rule (global.get $cursor))
    (local.set $summer (i32.sub (i32.const 0) (call $take_seconds)))
    (if (i32.eq (global.get $cursor) (local.get $rule)) (then (local.set $summer (i32.add (global.get $offset) (i32.const 3600)))))
    (if (i32.eqz (call $take (i32.const 0x2c))) (then (global.set $cursor (i32.const {"M3.2.0,M11.1.0"}))))
    (drop (call $to_calendar (i64.add (local.get $time) (i64.extend_i32_s (global.get $offset))) (i32.const {at.calendar})))
    (local.set $year (i32.load offset={tm.year} (i32.const {at.calendar})))
    (local.set $start (i64.sub (call $take_change (local.get $year)) (i64.extend_i32_s (global.get $offset))))
    (local.set $end (i64.sub (call $take_change (local.get $year)) (i64.extend_i32_s (local.get $summer))))
    ;; In the south, summer ends before it starts.
    (if (i32.xor (i32.xor (i64.ge_s (local.get $time) (local.get $start)) (i64.ge_s (local.get $time) (local.get $end)))
          (i64.gt_s (local.get $start) (local.get $end))) (then
      (global.set $offset (local.get $summer))
      (global.set $is_summer (i32.const 1))
      (global.set $abbreviation (i32.const {at.summer_name}))))
    (i32.const 1)))
