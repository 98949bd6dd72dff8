-- Tickwire for REAPER. It publishes what the web interface does not tell, in ExtState, where the bridge reads it.
-- Run it from Actions > Show action list. It changes nothing in the project.

local VERSION = "0.1.0"
local SECTION = "tickwire"
local PROJECT = 0 -- whichever is open

local RAMP_PIECES = 16
local MAX_MAP_POINTS = 4000
local JUST_AFTER = 1e-6 -- seconds; on a marker itself, rounding could give the bar before
local BRIDGE_GONE_SECONDS = 2
local MAX_PUNCH_RANGES = 64
local PUNCH_TIME_SELECTION, PUNCH_ITEMS = 40076, 40253 -- the actions that set those record modes

local function json(fields)
  local parts = {}
  for key, value in pairs(fields) do
    parts[#parts + 1] = string.format('"%s":%s', key, type(value) == "number" and string.format("%.15g", value) or tostring(value))
  end
  return "{" .. table.concat(parts, ",") .. "}"
end

local function quarter_notes(seconds)
  return reaper.TimeMap2_timeToQN(PROJECT, seconds)
end

local function meter_at(seconds)
  local numerator, denominator = reaper.TimeMap_GetTimeSigAtTime(PROJECT, seconds)
  local beat_in_bar, bars = reaper.TimeMap2_timeToBeats(PROJECT, seconds)
  local bar_start = quarter_notes(seconds) - beat_in_bar * 4 / denominator
  return json({ numerator = numerator, denominator = denominator, bar = bars + 1, barStart = bar_start })
end

local function song_point(seconds)
  local _, _, tempo = reaper.TimeMap_GetTimeSigAtTime(PROJECT, seconds)
  return json({ seconds = seconds, beats = quarter_notes(seconds), tempo = tempo, meter = meter_at(seconds) })
end

-- Pairs of seconds and quarter notes, with a straight line between each two; and the meter, where it changes.
local function tempo_map()
  local points, last, ramp, signature = {}, 0, false, nil
  local function add(seconds)
    if #points >= MAX_MAP_POINTS then return end
    local numerator, denominator = reaper.TimeMap_GetTimeSigAtTime(PROJECT, seconds + JUST_AFTER)
    local latest = numerator .. "/" .. denominator
    local meter = latest ~= signature and "," .. meter_at(seconds + JUST_AFTER) or ""
    signature = latest
    points[#points + 1] = string.format("[%.15g,%.15g%s]", seconds, quarter_notes(seconds), meter)
  end
  add(0)
  for index = 0, reaper.CountTempoTimeSigMarkers(PROJECT) - 1 do
    local _, seconds, _, _, _, _, _, ramps = reaper.GetTempoTimeSigMarker(PROJECT, index)
    local pieces = ramp and RAMP_PIECES or 1
    for piece = 1, seconds > last and pieces or 0 do add(last + (seconds - last) * piece / pieces) end
    last, ramp = seconds, ramps
  end
  add(last + 60)
  return "[" .. table.concat(points, ",") .. "]"
end

-- Where an auto-punch mode records: in the time selection, or over the selected items of armed tracks.
local function punch_ranges()
  local ranges = {}
  local function add(from, to)
    if to > from and #ranges < MAX_PUNCH_RANGES then
      ranges[#ranges + 1] = json({ start = quarter_notes(from), ["end"] = quarter_notes(to) })
    end
  end
  if reaper.GetToggleCommandState(PUNCH_TIME_SELECTION) == 1 then
    add(reaper.GetSet_LoopTimeRange2(PROJECT, false, false, 0, 0, false))
  elseif reaper.GetToggleCommandState(PUNCH_ITEMS) == 1 then
    for index = 0, reaper.CountSelectedMediaItems(PROJECT) - 1 do
      local item = reaper.GetSelectedMediaItem(PROJECT, index)
      if reaper.GetMediaTrackInfo_Value(reaper.GetMediaItem_Track(item), "I_RECARM") == 1 then
        local from = reaper.GetMediaItemInfo_Value(item, "D_POSITION")
        add(from, from + reaper.GetMediaItemInfo_Value(item, "D_LENGTH"))
      end
    end
  end
  return "[" .. table.concat(ranges, ",") .. "]"
end

local count, map_version, map, project_changes = 0, 0, nil, nil

local function publish_map()
  local changes = tostring(reaper.EnumProjects(-1)) .. reaper.GetProjectStateChangeCount(PROJECT)
  if changes == project_changes then return end
  project_changes = changes
  local latest = tempo_map()
  if latest == map then return end
  map, map_version = latest, reaper.time_precise()
  reaper.SetExtState(SECTION, "map", map, false)
end

local function publish_state()
  local playing = reaper.GetPlayState() & 1 == 1
  local seconds = playing and reaper.GetPlayPosition() or reaper.GetCursorPosition()
  local stamp = reaper.time_precise()
  local frame_rate, drop_frame = reaper.TimeMap_curFrameRate(PROJECT)
  local loop_start, loop_end = reaper.GetSet_LoopTimeRange2(PROJECT, false, true, 0, 0, false)
  count = count + 1
  reaper.SetExtState(SECTION, "state", json({
    v = 1,
    version = '"' .. VERSION .. '"',
    count = count,
    stamp = stamp,
    here = song_point(seconds),
    speed = reaper.Master_GetPlayRate(PROJECT),
    frameRate = frame_rate,
    dropFrame = drop_frame,
    start = reaper.GetProjectTimeOffset(PROJECT, false),
    loopStart = song_point(loop_start),
    loopEnd = quarter_notes(loop_end),
    cursor = quarter_notes(reaper.GetCursorPosition()),
    punch = punch_ranges(),
    map = map_version,
  }), false)
end

-- While REAPER chases, the bridge keeps writing "COUNT RATE play" or "COUNT RATE rest".
-- RATE is the play rate to restore, or 0 if it is untouched.
local chase, chase_seen = "", 0

local function release_if_abandoned()
  local now, latest = reaper.time_precise(), reaper.GetExtState(SECTION, "chase")
  if latest ~= chase then chase, chase_seen = latest, now end
  local written, doing = chase:match("^%d+ (%S+) (%a+)$")
  local rate = written and tonumber(written)
  if not rate or now - chase_seen < BRIDGE_GONE_SECONDS then return end
  reaper.DeleteExtState(SECTION, "chase", false)
  if doing == "play" then reaper.OnStopButton() end
  if rate > 0 then reaper.CSurf_OnPlayRateChange(rate) end
end

local last_tick = reaper.time_precise()

local function tick()
  reaper.defer(tick)
  -- When REAPER itself was stalled, the bridge had no chance to write.
  local now = reaper.time_precise()
  if math.abs(now - last_tick) > BRIDGE_GONE_SECONDS / 4 then chase_seen = now end
  last_tick = now
  publish_map()
  publish_state()
  release_if_abandoned()
end

reaper.DeleteExtState(SECTION, "chase", false)
reaper.atexit(function()
  reaper.DeleteExtState(SECTION, "state", false)
  reaper.DeleteExtState(SECTION, "map", false)
end)
tick()
