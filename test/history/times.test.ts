import { describe, expect, test } from 'vitest';
import { lines, read } from './support';

const fileOf = (stamps) => lines('time;x', ...stamps.map((stamp, row) => `${stamp};${row}`));
const timesOf = async (stamps, options = {}) => (await read(fileOf(stamps), options)).times;

test.each([
  '2026-10-24T23:30:00Z',
  '2026-10-25T01:30:00+02:00',
  '2026-10-24 19:30:00.0000000 -0400',
  '2026-10-25T01:30+02:00[Europe/Berlin]',
  '2026-10-24 19:30 EDT',
  '2026/10/24 23:30',
  '20261024T233000Z',
  '20261024233000',
  '24-Oct-26 23:30:00',
  '24OCT2026:23:30:00',
  '24. Okt. 2026 23:30',
  'Sat, 24 Oct 2026 23:30:00 GMT',
  'October 24, 2026 11:30\u202fPM',
  '24.10.2026 23:30',
  '24/10/26 23.30.00',
  '10/24/2026 11:30:00 p.m.',
  '46319,9791666667',
  '46319.97917',
  '1792884600',
  '1792884600000',
  '1792884600000000000',
])('%s', async (stamp) => {
  expect(await timesOf([stamp])).toEqual(['2026-10-24T23:30:00Z']);
});

test('midnight and noon', async () => {
  expect(await timesOf(['10/24/2026 12:00 AM', '10/24/2026 12:00 PM', '10/24/2026 24:00'])).toEqual([
    '2026-10-24T00:00:00Z',
    '2026-10-24T12:00:00Z',
    '2026-10-25T00:00:00Z',
  ]);
});

test.each([
  ['Date,Time,x', '24.10.2026,23:30:00,1'],
  ['x,Time,Date,Zone', '1,7:30 PM,10/24/2026,EDT'],
  ['Date,Time,x', '46319,0.979166667,1'],
  ['Date,Time,x', '20261024,233000,1'],
  ['time,zone,x', '2026-10-25 01:30,Europe/Berlin,1'],
])('a time in several columns: %s: %s', async (...rows) => {
  expect(await read(lines(...rows))).toMatchObject({ times: ['2026-10-24T23:30:00Z'], values: { x: [1] } });
});

test('a column of whole hours, and seconds that count from zero', async () => {
  expect((await read(lines('Date,Hour Ending,x', '2026-10-24,1,5', '2026-10-24,24,6'))).times).toEqual([
    '2026-10-24T01:00:00Z',
    '2026-10-25T00:00:00Z',
  ]);
  expect(await timesOf(['0', '1'], { timeUnit: 's' })).toEqual(['1970-01-01T00:00:00Z', '1970-01-01T00:00:01Z']);
});

describe('the order of a date', () => {
  test('needs a flag when nothing settles it', async () => {
    const stamps = ['03/02/2026 10:00'];
    await expect(timesOf(stamps)).rejects.toThrow(/line 2.*"03\/02\/2026" is ambiguous.*--date-order/);
    expect(await timesOf(stamps, { dateOrder: 'dmy' })).toEqual(['2026-02-03T10:00:00Z']);
    expect(await timesOf(stamps, { dateOrder: 'mdy' })).toEqual(['2026-03-02T10:00:00Z']);
    await expect(timesOf(['01/02/2026', '01/03/2026'])).rejects.toThrow(/--date-order/);
  });

  test('is settled by a later row, by midnight, or by another file', async () => {
    expect((await timesOf(['03/02/2026 10:00', '03/13/2026 10:00']))[0]).toBe('2026-03-02T10:00:00Z');
    expect((await timesOf(['03/02/2026 23:55', '04/02/2026 00:00']))[0]).toBe('2026-02-03T23:55:00Z');
    expect((await timesOf(['26-10-24 23:55', '26-10-25 00:00']))[0]).toBe('2026-10-24T23:55:00Z');
    const { times, report } = await read([fileOf(['03/02/2026 10:00']), fileOf(['13/02/2026 10:00'])]);
    expect(times[0]).toBe('2026-02-03T10:00:00Z');
    expect(report.warnings.join()).toMatch(/--date-order/);
  });

  test('is settled by summer time, but not by standard time alone', async () => {
    expect(await timesOf(['07/01/2026 10:00 EDT'])).toEqual(['2026-07-01T14:00:00Z']);
    await expect(timesOf(['07/01/2026 10:00 EST'])).rejects.toThrow(/--date-order/);
  });

  test('may not change, or go against the flag', async () => {
    await expect(timesOf(['13/02/2026', '02/14/2026'])).rejects.toThrow(/line 3.*other order/);
    await expect(timesOf(['13/02/2026'], { dateOrder: 'mdy' })).rejects.toThrow(/line 2.*--date-order/);
    await expect(timesOf(['30/02/2026'])).rejects.toThrow(/not a date/);
  });
});

describe('the end of summer time', () => {
  const berlin = { timezone: 'Europe/Berlin' };
  const night = (...clocks) => clocks.map((clock) => `2026-10-25 ${clock}`);
  const clocksOf = ({ times }) => times.map((time) => time.slice(11, 16));

  test('is placed by the order of the rows, oldest or newest first', async () => {
    const stamps = night('01:30', '02:00', '02:30', '02:00', '02:30', '03:00');
    const [forward, backward] = [await read(fileOf(stamps), berlin), await read(fileOf(stamps.toReversed()), berlin)];
    expect(clocksOf(forward)).toEqual(['23:30', '00:00', '00:30', '01:00', '01:30', '02:00']);
    expect(backward.times).toEqual(forward.times);
    expect([forward.values.x, backward.values.x]).toEqual([
      [0, 1, 2, 3, 4, 5],
      [5, 4, 3, 2, 1, 0],
    ]);
  });

  test('with hourly readings, and in a file that starts or ends in the hour', async () => {
    const placed = async (...clocks) => clocksOf(await read(fileOf(night(...clocks)), berlin));
    expect(await placed('01:00', '02:00', '02:00', '03:00')).toEqual(['23:00', '00:00', '01:00', '02:00']);
    expect(await placed('01:30', '02:30')).toEqual(['23:30', '00:30']);
    expect(await placed('02:30', '03:30')).toEqual(['01:30', '02:30']);
  });

  test('needs a flag where the order says nothing', async () => {
    const once = fileOf(night('01:30', '02:30', '03:30'));
    await expect(read(once, berlin)).rejects.toThrow(/line 3.*--repeated-hour/);
    expect(clocksOf(await read(once, { ...berlin, repeatedHour: 'second' }))).toEqual(['23:30', '01:30', '02:30']);
    expect(clocksOf(await read(once, { ...berlin, repeatedHour: 'skip' }))).toEqual(['23:30', '02:30']);
    const byClock = fileOf(night('01:30', '02:00', '02:00', '02:30', '02:30', '03:00'));
    await expect(read(byClock, berlin)).rejects.toThrow(/--repeated-hour/);
    expect((await read(byClock, { ...berlin, repeatedHour: 'listed' })).values.x).toEqual([0, 1, 3, 2, 4, 5]);
  });

  test('is not mistaken for conflicts when no zone is given', async () => {
    await expect(timesOf(night('02:00', '02:30', '02:00', '02:30'))).rejects.toThrow(/--timezone/);
  });
});

test('zones that do not fit are refused', async () => {
  await expect(timesOf(['2026-03-29 02:30'], { timezone: 'Europe/Berlin' })).rejects.toThrow(/line 2.*does not exist/);
  await expect(timesOf(['2026-03-29 02:30'], { timezone: 'Mars/Olympus' })).rejects.toThrow(/not a known zone/);
  await expect(timesOf(['2026-03-02 12:00 IST'])).rejects.toThrow(/several meanings.*--timezone/);
  expect(await timesOf(['2026-03-02 12:00 IST'], { timezone: 'Asia/Kolkata' })).toEqual(['2026-03-02T06:30:00Z']);
});

test('a time that names its zone ignores --timezone', async () => {
  expect(await timesOf(['2026-03-02T10:00Z'], { timezone: '+05:00' })).toEqual(['2026-03-02T10:00:00Z']);
  expect(await timesOf(['1772445600'], { timezone: '+05:00' })).toEqual(['2026-03-02T10:00:00Z']);
});
