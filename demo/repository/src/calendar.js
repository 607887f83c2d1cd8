export function addDays(day, days) {
  const date = new Date(day);
  date.setUTCDate(date.getUTCDate() + days);
  return format(date);
}

export function addMonths(day, months) {
  const date = new Date(day);
  date.setUTCMonth(date.getUTCMonth() + months);
  return format(date);
}

function format(date) {
  return date.toISOString().slice(0, 10);
}
