{% macro reference(crs) %}
<spatialrefsys><wkt>{{ crs.wkt }}</wkt><authid>{{ crs.code }}</authid><description>{{ crs.name }}</description></spatialrefsys>
{% endmacro %}

{% macro options(values) %}
<Option type="Map">
{% for name, value in values.items() %}
  <Option type="QString" name="{{ name }}" value="{{ value }}"/>
{% endfor %}
</Option>
{% endmacro %}

{% macro symbol(name, kind, style) %}
<symbol name="{{ name }}" type="{{ kind }}" alpha="1" clip_to_extent="1">
<layer class="Simple{{ kind|capitalize }}" enabled="1" pass="0">{{ options(style) }}</layer>
</symbol>
{% endmacro %}

{% macro colours(legend, band) %}
<pipe>
{% if legend.is_classes %}
<rasterrenderer type="paletted" band="{{ band }}" opacity="1" alphaBand="-1">
<colorPalette>
{% for value, colour, label in legend.entries %}
  <paletteEntry value="{{ value }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
{% endfor %}
</colorPalette>
</rasterrenderer>
{% else %}
{% set limits = legend.entries|map("first")|select("lt", 1e300)|list %}
<rasterrenderer type="singlebandpseudocolor" band="{{ band }}" opacity="1" alphaBand="-1" classificationMin="{{ limits[0] }}" classificationMax="{{ limits[-1] }}">
<rastershader>
<colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="{{ limits[0] }}" maximumValue="{{ limits[-1] }}">
{% for value, colour, label in legend.entries %}
  <item value="{{ 'inf' if loop.last else value }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
{% endfor %}
</colorrampshader>
</rastershader>
</rasterrenderer>
{% endif %}
</pipe>
{% endmacro %}
