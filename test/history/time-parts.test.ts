import { describe, expect, test } from 'vitest';
import { lines, read, readPaths, writeFiles } from './support';

const WANTED = ['2026-10-24T23:30:00Z'];
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);
const timesOf = async (header, stamps, options = {}) =>
  (await read(lines(`${header},x`, ...stamps.map((stamp, row) => `${stamp},${row}.5`)), options)).times;
/** The times in the order of the rows, as day and clock. */
async function placed(header, stamps, options = {}) {
  const { times, values, report } = await read(lines(`${header},x`, ...stamps.map((s, row) => `${s},${row}`)), options);
  expect(report.conflicts).toBe(0);
  return stamps.map((_, row) => times[values.x.indexOf(row)].slice(8, 16));
}

test.each([
  ['time', '24 10 2026 23:30'],
  ['time', '2026 10 24 23 30'],
  ['time', '2026_10_24_23_30_00'],
  ['time', '2026-297T23:30'],
  ['time', '23:30 24/10/2026'],
  ['time', '24/10/2026 23h30'],
  ['time', 'Sat Oct 24 19:30:00 EDT 2026'],
  ['time', 'Sun Oct 25 2026 01:30:00 GMT+0200 (Central European Summer Time)'],
  ['time', '639284814000000000'],
  ['time', '134373582000000000'],
  ['time', '3875729400'],
  ['time', '24.10.2026 23:30 - 24.10.2026 23:45'],
  ['time', '24.10.2026 23:30 – 00:00'],
  ['time', '24.10.2026 23:30-23:45'],
  ['time', '2026-10-24T23:30Z/2026-10-24T23:45Z'],
  ['time', '2026-10-24T18:30-05:00'],
  ['MTU (CET/CEST)', '25/10/2026 01:30:00 - 25/10/2026 01:45:00'],
  ['Time (MST)', '2026-10-24 16:30'],
  ['Time（MST）', '2026-10-24 16:30'],
  ['Time (Asia/Tokyo)', '2026-10-25 08:30'],
  ['Time (UTC−3)', '2026-10-24 20:30'],
  ['Time (UTC + 1)', '2026-10-25 00:30'],
  ['Time (UTC - 5 min)', '2026-10-24 23:30'],
  ['Time GMT+1h', '2026-10-25 00:30'],
  ['Time (UTC+5.5)', '2026-10-25 05:00'],
  ['Time (UTC+05.45)', '2026-10-25 05:15'],
  ['Time (UTC+0530)', '2026-10-25 05:00'],
  ['Time Asia/Tokyo', '2026-10-25 08:30'],
  ['Time (Pacific Time)', '2026-10-24 16:30'],
  ['Time (Central European Summer Time)', '2026-10-25 01:30'],
  ['HourDK,HourUTC', '2026-10-25 01:30,2026-10-24 23:30'],
  ['Zeit', '24.10.2026 23:30 Uhr'],
  ['time', '="2026-10-24 23:30"'],
  ['Date,Time', '2026-10-24 00:00:00,1899-12-30 23:30:00'],
  ['Date,Time', '10/24/2026,12/30/1899 11:30:00 PM'],
  ['TIMESTAMP,RECORD', '2026-10-24 23:30,17'],
  ['datetime_beginning_ept', '10/24/2026 7:30:00 PM'],
  ['DATE (MM/DD/YYYY),MST', '10/24/2026,16:30'],
  ['Year,DOY,MST', '2026,297,1630'],
  ['Year,Month,Day,Hour,Minute', '2026,10,24,23,30'],
  ['Tag,Monat,Jahr,Uhrzeit', '24,Okt,2026,23:30'],
  ['YY,MM,DD,hh,mm,ss', '26,10,24,23,30,0'],
  ['Date,Hour,Minute', '2026-10-24,23.0,30.0'],
  ['Date,Time,AM/PM', '10/24/2026,11:30,PM'],
  ['Date,Time', '2026-10-24,23:30-23:45'],
  ['Datum,von,bis', '24.10.2026,23:30,23:45'],
  ['End,Start', '2026-10-24 23:45,2026-10-24 23:30'],
  ['LastUpdated,Time', '2026-10-25T03:00Z,2026-10-24 23:30'],
  ['time,Year,Month,Day,Hour', '2026-10-24 23:30,2026,10,24,23'],
  ['UTC Offset (minutes),Local Time', '-240,2026-10-24 19:30'],
  ['time,utc_offset', '2026-10-25 05:00,5.5'],
  ['time,GMT Offset', '2026-10-25 01:30,7200'],
  ['time,utc_offset', '2026-10-25 01:30,+0200'],
  ['time,Time Zone', '2026-10-24 18:30,-5'],
  ['Time (UTC),Time Zone', '2026-10-24 23:30,Europe/Berlin'],
  ['Time zone: Europe/Berlin\ntime', '2026-10-25 01:30'],
])('%s: %s', async (header, stamp) => {
  const paths = writeFiles([lines(`${header},x`, `${stamp},1.5`)]);
  const { times, values, report } = await readPaths(paths);
  expect({ times, values }).toEqual({ times: WANTED, values: { x: [1.5] } });
  expect((await readPaths(paths, report.files[0])).times).toEqual(WANTED);
});

test('a date and an hour in ten digits are no count of seconds, and odd years are doubted', async () => {
  expect(await timesOf('time', ['2026102423'])).toEqual(['2026-10-24T23:00:00Z']);
  expect((await read(lines('time,x', '2610242330,1'))).report.warnings.join()).toMatch(/2052.*--time-format/);
});

test('hours may be written as a span, with any kind of space', async () => {
  expect(await placed('Date,Hours', ['2026-01-14,22\u00a0-\u00a023', '2026-01-14,23 - 00'])).toEqual([
    '14T22:00',
    '14T23:00',
  ]);
});

test('the columns of a day may be headed 0100 to 2400, but other such numbers are tags', async () => {
  const day = (hours) =>
    lines(`date,${hours.map((hour) => String(100 * hour).padStart(4, '0'))}`, `2026-01-14,${hours}`);
  const { times, values } = await read(day(range(1, 24)));
  expect([times[0], times[23], values]).toEqual([
    '2026-01-14T01:00:00Z',
    '2026-01-15T00:00:00Z',
    { export1: range(1, 24) },
  ]);
  expect((await read(day(range(10, 13)))).values).toEqual({ 1000: [10], 1100: [11], 1200: [12], 1300: [13] });
});

test('a header may give the order of a date, or only hint at a zone', async () => {
  expect(await timesOf('Date (dd/mm/yyyy)', ['03/02/2026'])).toEqual(['2026-02-03T00:00:00Z']);
  const { report } = await read(lines('Time (Pacific),x', '2026-10-24 10:00,1'));
  expect(report.warnings.join()).toMatch(/taken as UTC.*Pacific.*--timezone/);
});

test('dates that only start at midnight are not added to the hour beside them', async () => {
  const midnight = range(1, 6000).map((tag) => `2026-10-24 00:00,1,t${tag},1`);
  const { times } = await read(lines('time,Hour,tag,value', ...midnight, '2026-10-24 01:00,2,t1,2'), { step: 'none' });
  expect(times).toEqual(['2026-10-24T00:00:00Z', '2026-10-24T01:00:00Z']);
});

test('a midnight after the end of its own day is 24:00', async () => {
  const stamps = ['14,23:30', '14,23:45', '14,00:00', '15,00:15'].map((stamp) => `2026-01-${stamp}`);
  const wanted = ['14T23:30', '14T23:45', '15T00:00', '15T00:15'];
  expect(await placed('Date,Time', stamps)).toEqual(wanted);
  expect(await placed('Date,Time', stamps.toReversed())).toEqual(wanted.toReversed());
});

test('numbers beside a date that are no known time of day are not guessed at', async () => {
  const day = (...clocks) => clocks.map((clock) => `2026-01-14,${clock}`);
  await expect(timesOf('Date,Hour', day(0, 0.25, 0.5))).rejects.toThrow(/"Hour".*--time-format/);
  await expect(timesOf('Date,Minute', day(0, 5))).rejects.toThrow(/"Minute".*--period/);
  expect(await placed('Date,Minute', day(0, 5), { timeColumn: ['Date', 'Minute'], period: '1m' })).toEqual([
    '14T00:00',
    '14T00:05',
  ]);
  await expect(read(lines('tag,2026-01-14,2026-01-15,2026-01-16', 'x,1,2,3'))).rejects.toThrow(/across the table/);
});

describe('what the user names', () => {
  test.each([
    ['a', '2610242330', { timeFormat: 'yyMMddHHmm' }],
    ['a', '2610242330', { timeFormat: '%y%m%d%H%M' }],
    ['a', '24|10|2026 um 23.30 Uhr', { timeFormat: "dd|mm|yyyy 'um' hh.mm 'Uhr'", delimiter: ',' }],
    ['a', '10-24-2026_11.30.00.000PM', { timeFormat: 'MM-DD-YYYY_hh.mm.ss.ffftt' }],
    ['a', '2026.298 01:30 +0200', { timeFormat: '%Y.%j %H:%M %z' }],
    ['a,b,c', '30,23,24102026', { timeColumn: ['c', 'b', 'a'], timeFormat: 'ddMMyyyy HH mm' }],
    ['a,b,c,d,e', '2026,10,24,23,30', { timeColumn: ['1', '2', '3', '4', '5'] }],
    ['a,b,c,d', '24,10,2026,23:30', { timeColumn: ['a', 'b', 'c', 'd'] }],
    ['a,b', '2026-10-24,48', { timeColumn: ['a', 'b'], period: '30m' }],
    ['a,b', '24102026,47', { timeColumn: ['a', 'b'], timeFormat: 'ddMMyyyy', period: '30m', stampAt: 'end' }],
    ['a', '2026-10-24 23:15 - 23:30', { stampAt: 'end' }],
    ['Start,End', '2026-10-24 23:15,2026-10-24 23:30', { stampAt: 'end' }],
    ['a,b,c\nwhen', '24102026 2330', { headerLine: 2, timeColumn: ['when'], timeFormat: 'ddMMyyyy HHmm' }],
  ])('%s: %s with %j', async (header, stamp, options) => {
    expect(await read(lines(`${header},x`, `${stamp},1.5`), options)).toMatchObject({
      times: WANTED,
      values: { x: [1.5] },
    });
  });

  test.each([
    [{ timeFormat: 'HH:mm' }, /--time-format.*lacks the year/],
    [{ timeFormat: 'yyyy-MM-dd at HH' }, /--time-format.*no field/],
    [{ timeFormat: 'dd.MM.yyyy' }, /line 2.*"2026-10-24" is not written like "dd.MM.yyyy"/],
    [{ timeColumn: ['a', 'b'] }, /column "b".*--time-format.*--period/],
    [{ timeColumn: ['a', 'c'] }, /no column "c"/],
    [{ timeColumn: ['a', 'b'], period: '2h' }, /period 17 of 2h is past the end/],
  ])('%j is refused', async (options, message) => {
    await expect(timesOf('a,b', ['2026-10-24,17'], options)).rejects.toThrow(message);
  });

  test('is asked for where a part of the time was missed', async () => {
    await expect(
      timesOf(
        'date,n',
        range(1, 20).map((n) => `2026-10-24,${n}`),
      ),
    ).rejects.toThrow(/share their tag and time.*--time-column/);
  });
});

describe('numbered periods', () => {
  const HEADER = 'Settlement Date,Settlement Period';
  const day = (date, from, to) => range(from, to).map((period) => `${date},${period}`);
  const london = { timezone: 'Europe/London' };

  test('take their length from where the day ends', async () => {
    expect(await placed(HEADER, ['2026-01-14,48', '2026-01-15,1'])).toEqual(['14T23:30', '15T00:00']);
    expect(await placed(HEADER, ['2026-01-14,94', '2026-01-14,95', '2026-01-15,0'])).toEqual([
      '14T23:30',
      '14T23:45',
      '15T00:00',
    ]);
    await expect(timesOf(HEADER, day('2026-01-14', 1, 30))).rejects.toThrow(/1 to 30.*--period/);
    const { report } = await read(lines(`${HEADER},x`, ...day('2026-01-14', 1, 24).map((row) => `${row},1`)));
    expect(report.warnings.join()).toMatch(/last 1h.*--period/);
  });

  test('count through days of 23 and 25 hours', async () => {
    for (const [date, next, count, first] of [
      ['2026-10-25', '2026-10-26', 50, '2026-10-24T23:00Z'],
      ['2026-03-29', '2026-03-30', 46, '2026-03-29T00:00Z'],
    ]) {
      const times = await timesOf(HEADER, [...day(date, 1, count), `${next},1`], london);
      expect(times.map(Date.parse)).toEqual(range(0, count).map((n) => Date.parse(first) + n * 1_800_000));
    }
    await expect(timesOf(HEADER, day('2026-10-25', 1, 50))).rejects.toThrow(/line 51.*50 periods.*--timezone/);
    for (const [date, next] of [
      ['2026-10-25', '2026-10-26'],
      ['2026-03-29', '2026-03-30'],
    ])
      await expect(timesOf(HEADER, [...day(date, 1, 48), `${next},1`], london)).rejects.toThrow(
        /48 periods.*standard time/,
      );
  });

  test('may count through each hour, with a flag for the one that repeats', async () => {
    const stamps = [
      '11/01/2026,1,4,N',
      '11/01/2026,2,1,N',
      '11/01/2026,2,1,Y',
      '11/01/2026,2,2,N',
      '11/01/2026,24,4,N',
    ];
    const options = { timezone: 'America/Chicago', dateOrder: 'mdy' };
    expect(await placed('DeliveryDate,DeliveryHour,DeliveryInterval,DSTFlag', stamps, options)).toEqual([
      '01T05:45',
      '01T06:00',
      '01T07:00',
      '01T06:15',
      '02T05:45',
    ]);
  });

  test('may be hours that run to 25', async () => {
    const [hours, rome] = [day('2026-10-25', 24, 25), { timezone: 'Europe/Rome' }];
    await expect(placed('Date,Hour', hours, rome)).rejects.toThrow(/--period/);
    expect(await placed('Date,Hour', day('2026-10-25', 1, 25), { ...rome, period: '1h' })).toContain('25T22:00');
  });

  test('are not a column that gives their length', async () => {
    expect(await placed('Date,Hour,Interval', ['2026-01-14,1,60', '2026-01-14,2,60'])).toEqual([
      '14T01:00',
      '14T02:00',
    ]);
  });
});

describe('clock changes', () => {
  const chicago = { timezone: 'America/Chicago' };
  const autumn = (...clocks) => clocks.map((clock) => `2026-11-01 ${clock}`);
  const spring = (...clocks) => clocks.map((clock) => `2026-03-08 ${clock}`);
  const HOURS = ['01T06:00', '01T07:00', '01T08:00', '01T09:00'];
  const EARLIER = ['01T05:00', ...HOURS.slice(0, 3)];

  test.each(['time', 'Hour Ending'])('under "%s", the rows tell the ends of hours from instants', async (header) => {
    expect(await placed(header, autumn('01:00', '02:00', '02:00', '03:00'), chicago)).toEqual(HOURS);
    expect(await placed(header, autumn('01:00', '02:00', '02:00 DST', '03:00'), chicago)).toEqual(HOURS);
    expect(await placed(header, autumn('00:00', '01:00', '01:00', '02:00'), chicago)).toEqual(EARLIER);
    for (const middle of ['02:00', '03:00'])
      expect(await placed(header, spring('01:00', middle, '04:00'), chicago)).toEqual([
        '08T07:00',
        '08T08:00',
        '08T09:00',
      ]);
    await expect(placed(header, spring('01:00', '02:00', '03:00'), chicago)).rejects.toThrow(/does not exist/);
  });

  test('marks place rows in any order, whether they mean the repeat or summer', async () => {
    const hours = ['02X', '03', '01', '02'].map((hour) => `2026-11-01,${hour}`);
    expect(await placed('Date,Hour Ending', hours, chicago)).toEqual([2, 3, 0, 1].map((n) => HOURS[n]));
    const flagged = autumn('01:00,0', '00:00,1', '02:00,0', '01:00,1');
    expect(await placed('time,DST', flagged, chicago)).toEqual(['01T07:00', '01T05:00', '01T08:00', '01T06:00']);
    const german = ['01:30', '2A:00', '2B:00', '2A:30'].map((clock) => `25.10.2026,${clock}`);
    expect(await placed('Datum,Zeit', german, { timezone: 'Europe/Berlin' })).toEqual([
      '24T23:30',
      '25T00:00',
      '25T01:00',
      '25T00:30',
    ]);
    await expect(placed('time,DST', flagged)).rejects.toThrow(/line 3.*--timezone/);
  });

  test('a header’s EST or CET changes in summer if the rows do, and is otherwise a guess that says so', async () => {
    expect(await placed('Time (CST)', autumn('00:00', '01:00', '01:00', '02:00'))).toEqual(EARLIER);
    expect(await placed('Time (CST)', autumn('00:00', '01:00', '02:00', '03:00'))).toEqual(HOURS);
    const july = lines('Time (EST),x', '2026-07-01 12:00,1');
    expect(await read(july)).toMatchObject({
      times: ['2026-07-01T17:00:00Z'],
      report: { warnings: [expect.stringMatching(/New_York/)] },
    });
    expect((await read(july, { timezone: 'America/New_York' })).times).toEqual(['2026-07-01T16:00:00Z']);
    expect((await read(july, { timezone: 'Europe/Berlin' })).times).toEqual(['2026-07-01T17:00:00Z']);
    expect(await timesOf('Time (CET)', ['2026-07-01 12:00'])).toEqual(['2026-07-01T10:00:00Z']);
  });

  test('an empty row for the hour that is skipped is left out', async () => {
    const rows = ['01:00 - 29.03.2026 02:00,1', '02:00 - 29.03.2026 03:00,', '03:00 - 29.03.2026 04:00,2'];
    const { times, values } = await read(lines('MTU (CET/CEST),x', ...rows.map((row) => `29.03.2026 ${row}`)));
    expect({ times, values }).toEqual({
      times: ['2026-03-29T00:00:00Z', '2026-03-29T01:00:00Z'],
      values: { x: [1, 2] },
    });
  });
});

describe('a long layout with a second time', () => {
  const readLong = (names) =>
    read(
      lines(
        `Tag,${names},Value`,
        ...['x', 'y'].flatMap((tag) => [0, 1].map((n) => `${tag},2026-10-24 23:${n}5,2026-10-24 23:${n}0,${n}.5`)),
      ),
    );

  test.each(['ServerTimestamp,SourceTimestamp', 'StoredAt,Time', 'date_added,Time', 'To,From', 'ValidTo,ValidFrom'])(
    'of %s, the second counts',
    async (names) => {
      const { times, report } = await readLong(names);
      expect(times).toEqual(['2026-10-24T23:00:00Z', '2026-10-24T23:10:00Z']);
      expect(report.warnings).toEqual([]);
    },
  );

  test('where the headers do not tell, the choice is named', async () => {
    const { times, report } = await readLong('SystemTime,DeviceTime');
    expect(times[0]).toBe('2026-10-24T23:05:00Z');
    expect(report.warnings.join()).toMatch(/"SystemTime" was taken for the time, and not "DeviceTime".*--time-column/);
  });
});

test.each([
  ['TimestampEST', '2026-10-24 18:30', {}],
  ['Time,Zone', '2026-10-25 01:30,+0200', {}],
  ['Time,TimeZone', '2026-10-24 19:30,Eastern Standard Time', { timezone: 'America/New_York' }],
  ['Time,TimeZone', '2026-10-25 01:30,(UTC+01:00) Berlin', { timezone: 'Europe/Berlin' }],
])('the zone of %s: %s', async (header, stamp, options) => {
  expect(await timesOf(header, [stamp], options)).toEqual(WANTED);
});

test('a header that ends in an unknown zone gets a warning', async () => {
  const { report } = await read(lines('Time PKT,x', '2026-10-25 04:30,1.5'));
  expect(report.warnings.join()).toMatch(/taken as UTC, though it says "Time PKT".*--timezone/);
});
